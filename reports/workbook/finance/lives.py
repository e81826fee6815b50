"""When a purchase and its parts are replaced: the mirror of `economics.lives`."""

from dataclasses import dataclass

from reports.workbook.finance.formulas import INT, MAX, MIN, ZERO, Formula, If
from reports.workbook.finance.model import FACTOR, FLAG, FinanceBook
from reports.workbook.finance.pages import Line


@dataclass(frozen=True)
class Usage:
    """The inputs of a component's life clocks. An input that the component lacks is ZERO."""

    renewed: Formula
    age: Formula
    yearly: Formula
    past: Formula
    """The hours on or cycles: `yearly` in each year of operation, and `past` per year before the project."""


@dataclass(frozen=True)
class Renewals:
    count: Line
    left: Line
    """The share of the life that is left."""


@dataclass(frozen=True)
class ClockLines(Renewals):
    """`Renewals`, with the timing within each year, which the rows of the component's parts need."""

    in_service: Formula
    pace: Line
    lasts: Line
    serves: Line


def _in_service(
    model: FinanceBook, life: Formula, limit: Formula, past_use: Formula, age: Formula
) -> Formula:
    if age is ZERO:
        return ZERO
    pace = 1 / life if limit is ZERO else MAX(1 / life, past_use / limit)
    renewals = MAX(-INT(model.time.tolerance - age * pace) - 1, 0)
    return model.capital.cell(model.tr("In service at the start"), model.years, age - renewals / pace)


def by_calendar(model: FinanceBook, life: Formula, usage: Usage) -> Renewals:
    """The rows of a life that only age ends, and that is not part of a larger whole."""
    tr, page, time = model.tr, model.capital, model.time
    served = time.age + _in_service(model, life, ZERO, ZERO, usage.age)
    gone = page.line(tr("Lives used"), FACTOR, time.operating * served / life)
    so_far = page.line(tr("Replacements to date"), FLAG, usage.renewed * INT(gone + time.rounding))
    count = page.line(tr("Replacements"), FLAG, so_far - so_far.before)
    return Renewals(count, page.line(tr("Life left"), FACTOR, MAX(so_far + 1 - gone, 0)))


def by_clock(
    model: FinanceBook, life: Formula, limit: Formula, usage: Usage, whole: ClockLines | None = None
) -> ClockLines:
    """The rows of a life that age or use ends, whichever is first. A part restarts with a new `whole`."""
    tr, page, time = model.tr, model.capital, model.time
    in_service = _in_service(model, life, limit, usage.past, whole.in_service if whole else usage.age)
    taken = ZERO if limit is ZERO else usage.yearly / limit
    wearing = page.line(tr("Share of the life in use taken"), FACTOR, taken)
    pace = page.line(tr("Lives used a year"), FACTOR, MAX(1 / life, wearing))
    lasts = page.line(tr("Years left at the start of the year"), FACTOR)

    def ends_within(years: Formula, first: Formula, rounding: Formula) -> Formula:
        return MAX(INT((years - first) * pace + rounding) + 1, 0)

    earlier: Formula = ZERO
    years, first, restarts = (
        (whole.serves, whole.lasts, whole.count) if whole else (time.operating, lasts, ZERO)
    )
    if whole:
        before = ends_within(whole.lasts, lasts, -time.tolerance)
        between = (whole.count - 1) * ends_within(1 / whole.pace, 1 / pace, -time.tolerance)
        earlier = page.line(
            tr("Replacements before a new whole"), FLAG, If(restarts > 0, before + between, 0)
        )
        first = page.line(tr("Years left after a new whole"), FACTOR, If(restarts > 0, 1 / pace, lasts))
    due = usage.renewed * time.operating * ends_within(years, first, time.rounding)
    later = page.line(tr("Replacements after that") if whole else tr("Replacements"), FLAG, due)
    count = page.line(tr("Replacements"), FLAG, earlier + later) if whole else later
    since = If(later > 0, years - first - (later - 1) / pace, years)
    serves = page.line(tr("Share of the year served by the newest"), FACTOR, since)
    by_age, by_use = page.line(tr("Calendar life gone"), FACTOR), page.line(tr("Life in use gone"), FACTOR)
    by_age.formula = If(later + restarts > 0, 0, by_age.before) + serves / life
    by_use.formula = If(later + restarts > 0, 0, by_use.before) + serves * wearing
    if in_service is not ZERO:
        used = ZERO if limit is ZERO else in_service * usage.past / limit
        by_age.formula = If(time.operating > 0, by_age.formula, in_service / life)
        by_use.formula = If(time.operating > 0, by_use.formula, used)
    to_age = (1 - by_age.before) * life
    lasts.formula = If(wearing > 0, MIN(to_age, (1 - by_use.before) / wearing), to_age)
    left = page.line(tr("Life left"), FACTOR, MAX(1 - MAX(by_age, by_use), 0))
    return ClockLines(count, left, in_service, pace, lasts, serves)
