"""The price of wear, the replacements, and the error from dispatching only some of the years."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from economics.result import Economics
from economics.wear import Wear, bracket_of, wear_of
from inputs.study.study import Study
from reports.content.amounts import Amount, Kind
from reports.content.blocks import Cell, ReportTable, row
from reports.content.context import Context
from reports.locale import Translator

Say = Callable[[float, Kind], str]
"""Writes a figure with its unit. The reports and the terminal each pass their own."""


def years_text(tr: Translator, years: Sequence[int]) -> str:
    """Such as "year 7" or "years 1-5, 9 and 20"."""
    years, runs = sorted(set(years)), list[str]()
    for _, run in groupby(enumerate(years), lambda each: each[1] - each[0]):
        own = [str(year) for _, year in run]
        runs += [f"{own[0]}-{own[-1]}"] if len(own) > 2 else own
    if len(years) == 1:
        return tr("year {year}", year=years[0])
    if len(runs) == 1:
        return tr("years {years}", years=runs[0])
    return tr("years {years} and {last}", years=", ".join(runs[:-1]), last=runs[-1])


def _range_text(tr: Translator, values: Sequence[float], show: Callable[[float], str]) -> str:
    """Such as "3 to 5 EUR/MWh". The unit is named once if both ends have the same."""
    low, high = show(min(values)), show(max(values))
    if low == high:
        return low
    if low.split()[1:] == high.split()[1:]:
        low = low.split()[0]
    return tr("{low} to {high}", low=low, high=high)


def _price(tr: Translator, wear: Wear, say: Say) -> str:
    if not any(wear.price):
        if wear.ended_by_age:
            return tr("Wear costs nothing, since age ends its life before use does.")
        return tr("Wear costs nothing, since a little more use adds no cost within the project.")
    paid = [price for price in wear.price_per_kwh or wear.price if price]
    if wear.price_per_kwh:
        price = tr("{price} discharged", price=_range_text(tr, paid, lambda each: say(each, "power_price")))
    else:
        price = tr("{price} an hour on", price=_range_text(tr, paid, lambda each: say(each, "money")))
    if free := [year for year, each in enumerate(wear.price, 1) if not each]:
        return tr("Wear costs {price}, and nothing in {years}.", price=price, years=years_text(tr, free))
    return tr("Wear costs {price}.", price=price)


def _use(tr: Translator, wear: Wear) -> str:
    count = _range_text(tr, wear.use, tr.number)
    if wear.counted_in == "cycles":
        return tr("It makes {count} cycles a year.", count=count)
    return tr("It runs {count} hours a year.", count=count)


def _replacements(tr: Translator, name: str, wear: Wear) -> Iterator[str]:
    for path, years in wear.replacement_years.items():
        when = years_text(tr, years)
        if len(set(years)) < len(years):
            when = tr("{years} ({count} times)", years=when, count=len(years))
        if path == name:
            yield tr("It is replaced in {years}.", years=when)
        elif (part := path.removeprefix(f"{name}.")) == "power":
            yield tr("Its power electronics are replaced in {years}.", years=when)
        else:
            yield tr("Its {part} is replaced in {years}.", part=part, years=when)
    if not wear.replacement_years:
        yield tr("No replacement is paid for.")


def wear_in_words(tr: Translator, name: str, wear: Wear, say: Say) -> str:
    return " ".join([_price(tr, wear, say), _use(tr, wear), *_replacements(tr, name, wear)])


def share_in_words(tr: Translator, share: str, capex: float) -> str:
    if capex:
        return tr("{share} of capex", share=share)
    return tr("{share} of the present cost", share=share)


def bracket_in_words(tr: Translator, study: Study, economics: Economics, say: Say) -> str:
    """The most that the years left undispatched could change the NPV by. Empty if the results do not say."""
    if (bracket := bracket_of(study, economics)) is None:
        return ""
    years = years_text(tr, bracket.years_dispatched)
    dispatched = tr("Dispatched: {years}.", years=years)
    if (others := bracket.baseline_years_dispatched) and others != bracket.years_dispatched:
        dispatched = tr(
            "Dispatched: {years}; for the baseline, {others}.", years=years, others=years_text(tr, others)
        )
    if bracket.npv < 0.005:
        return f"{tr('Dispatching every year would not change the NPV.')} {dispatched}"
    amount = say(bracket.npv, "money")
    if bracket.share is not None:
        amount += f", {share_in_words(tr, say(bracket.share, 'share'), economics.capex)}"
    bound = tr("Dispatching every year could change the NPV by at most {amount}.", amount=amount)
    return f"{bound} {dispatched}"


def lifetime_paragraphs(context: Context, economics: Economics) -> Iterator[str]:
    tr, study = context.tr, context.results.study
    if bracket := bracket_in_words(tr, study, economics, context.say):
        yield bracket
    for name, wear in wear_of(study, economics).items():
        yield f"{name}: {wear_in_words(tr, name, wear, context.say)}"


def _wear_table(tr: Translator, name: str, wear: Wear) -> ReportTable:
    is_battery = wear.counted_in == "cycles"
    columns: dict[str, Sequence[Cell]] = {
        tr("Year"): [Amount(year, "year") for year in range(1, len(wear.use) + 1)],
        tr("Cycles") if is_battery else tr("Hours on"): [Amount(use, "count") for use in wear.use],
        tr("Price of a cycle") if is_battery else tr("Price of an hour on"): [
            Amount(price, "money") for price in wear.price
        ],
    }
    if wear.price_per_kwh:
        columns[tr("Price of discharging")] = [Amount(price, "power_price") for price in wear.price_per_kwh]
    columns[tr("Replaced")] = [
        ", ".join(
            path if (count := years.count(year)) == 1 else f"{path} ({count})"
            for path, years in wear.replacement_years.items()
            if year in years
        )
        for year in range(1, len(wear.use) + 1)
    ]
    note = tr(
        "The price is what a little more use in that year costs over the project, in the money of year 1. "
        "It steers the dispatch and is no cash: the NPV pays for the replacements. Years count from the "
        "start of operation."
    )
    rows = [row(*cells) for cells in zip(*columns.values(), strict=True)]
    return ReportTable(
        tr("Wear of {name} by year", name=name), list(columns), rows, note, folded=not any(wear.price)
    )


def wear_tables(context: Context, economics: Economics) -> list[ReportTable]:
    return [_wear_table(context.tr, *each) for each in wear_of(context.results.study, economics).items()]
