"""What is left of the NPV when a controller runs the plant on forecasts."""

from collections.abc import Iterator

from inputs.carriers import CARRIERS, ELECTRICITY
from reports.content.amounts import Amount
from reports.content.blocks import Chapter, Chart, ReportTable, Row, Trace, row
from reports.content.context import Context
from reports.content.flows import amount_kind
from reports.content.traces import planned_against_actual
from reports.locale import label
from reports.palette import ACCENT, GREY, SERIES
from sizing.validation.results import Outcome, ValidatedDesign, ValidationResult


def validation_chapter(context: Context) -> Chapter | None:
    if (found := context.results.validation) is None:
        return None
    tr, best = context.tr, found.designs[0]
    headline = tr(
        "The validated figures are those of the {controller} controller in its worst case, {case}.",
        controller=found.controllers[0],
        case=best.worst_case,
    )
    said = (headline, tr.message(found.coverage), tr.message(found.ranking or ""))
    lead = [" ".join(filter(None, said))]
    lead += [f"{name} \N{EN DASH} {tr.message(words)}" for name, words in found.cases.items()]
    tables = [
        *_finalists(context, found),
        _outcomes(context, found),
        _returns(context, best),
        _use(context, best),
        _forecasts(context, best),
    ]
    return Chapter(
        "validation",
        tr("Validation"),
        lead,
        [_losses(context, found), *_npvs(context, found)],
        [table for table in tables if table.rows],
        picker=planned_against_actual(context, found),
    )


def _error(amount: float | None) -> Amount:
    return Amount(amount, "money", otherwise=label("not known"))


def _losses(context: Context, found: ValidationResult) -> Chart:
    title, runs = context.tr("Lost a year against perfect foresight"), list(_runs(found.designs[0]))
    trace = Trace(title, [outcome.yearly_loss for _, _, outcome in runs], ACCENT)
    colours = [SERIES[at % len(found.controllers) % len(SERIES)] for at in range(len(runs))]
    return Chart(
        "losses", title, "money", [trace], [name for name, _, _ in runs], horizontal=True, colours=colours
    )


def _npvs(context: Context, found: ValidationResult) -> Iterator[Chart]:
    tr, bars = context.tr, dict[str, float | None]()
    for number, design in enumerate(found.designs, 1):
        bars[tr("Design {number}, ideal", number=number)] = design.ideal_npv
        name = tr("Design {number}, validated", number=number)
        if error := design.validated_npv_error:
            name += f" (\N{PLUS-MINUS SIGN}{context.say(error, 'money')})"
        bars[name] = design.validated_npv
    if found.designs[0].ideal_npv is not None:
        title, colours = tr("NPV, ideal and validated"), [GREY, ACCENT] * len(found.designs)
        trace = Trace(title, list(bars.values()), ACCENT)
        yield Chart("validated", title, "money", [trace], list(bars), horizontal=True, colours=colours)


def _finalists(context: Context, found: ValidationResult) -> Iterator[ReportTable]:
    tr = context.tr
    rows = [
        row(
            f"{number}. {tr.message(design.label)}",
            Amount(design.ideal_npv, "money"),
            Amount(design.validated_npv, "money"),
            _error(design.validated_npv_error),
            Amount(design.ideal_irr, "share"),
            Amount(design.validated_irr, "share"),
            design.worst_case,
        )
        for number, design in enumerate(found.designs, 1)
    ]
    headers = [tr("Design"), tr("Ideal NPV"), tr("Validated NPV"), tr("Sampling error")]
    headers += [tr("Ideal IRR"), tr("Validated IRR"), tr("Worst case")]
    note = tr(
        "The sampling error is a standard error. Simulating the whole span would give an NPV within two of "
        "them about 19 times in 20."
    )
    if found.designs[0].ideal_npv is not None:
        yield ReportTable(tr("Finalists"), headers, rows, note, units_by="table")


def _runs(design: ValidatedDesign) -> Iterator[tuple[str, float, Outcome]]:
    for case_name, case in design.cases.items():
        for controller, outcome in case.controllers.items():
            yield f"{case_name}, {controller}", case.perfect_cost, outcome


def _outcomes(context: Context, found: ValidationResult) -> ReportTable:
    tr, rows = context.tr, list[Row]()
    unserved = [outcome.unserved for design in found.designs for _, _, outcome in _runs(design)]
    short = [
        each for each in CARRIERS.values() if each != ELECTRICITY and any(one.get(each) for one in unserved)
    ]
    for number, design in enumerate(found.designs, 1):
        if len(found.designs) > 1:
            rows.append(Row([tr("Design {number}", number=number)], "heading"))
        for name, perfect_cost, outcome in _runs(design):
            money = (perfect_cost, outcome.cost, outcome.imbalance_cost)
            energy = (outcome.imbalance_kwh, outcome.net_imbalance_kwh, outcome.unserved_kwh)
            cells = [
                *(Amount(amount, "money") for amount in money),
                *(Amount(amount, "energy") for amount in energy),
                *(Amount(outcome.unserved.get(each, 0.0), amount_kind(each)) for each in short),
                *(
                    Amount(count, "count")
                    for count in (outcome.starts, outcome.violations, outcome.fallbacks)
                ),
            ]
            rows.append(Row([name, *cells], "alert" if outcome.violations else "plain"))
    headers = [tr("Case, controller"), tr("Cost with foresight"), tr("Cost"), tr("Imbalance charges")]
    headers += [
        tr("Imbalance"),
        tr("Net imbalance"),
        tr("Unserved"),
        *(tr("{carrier} unserved", carrier=tr.message(each.label)) for each in short),
    ]
    headers += [tr("Starts"), tr("Limits broken"), tr("Fallbacks")]
    return ReportTable(tr("Over the simulated periods"), headers, rows, tr("A negative cost is an income."))


def _returns(context: Context, design: ValidatedDesign) -> ReportTable:
    tr, runs = context.tr, list(_runs(design))
    leads = dict.fromkeys(lead for _, _, outcome in runs for lead in outcome.departure_kw)
    with_baseline = any(outcome.baseline_yearly_loss is not None for _, _, outcome in runs)
    with_npv = design.ideal_npv is not None
    rows = []
    for name, _, outcome in runs:
        cells: list[Amount | None] = [Amount(outcome.yearly_loss, "money"), _error(outcome.yearly_loss_error)]
        cells += [Amount(outcome.baseline_yearly_loss, "money")] * with_baseline
        cells += [Amount(outcome.npv, "money"), _error(outcome.npv_error)] * with_npv
        cells += [Amount(outcome.irr, "share")] * with_npv
        departures = (outcome.departure_kw.get(lead) for lead in leads)
        rows.append(row(name, *cells, *(None if kw is None else Amount(kw, "power") for kw in departures)))
    headers = [tr("Case, controller"), tr("Lost a year"), tr("Its sampling error")]
    headers += [tr("Lost a year by the baseline")] * with_baseline
    headers += [tr("Validated NPV"), tr("Sampling error"), tr("Validated IRR")] * with_npv
    headers += [tr("Departure {lead} ahead", lead=lead) for lead in leads]
    notes = (
        tr("A loss counts wear at the dispatch's price. The NPV counts replacements and salvage instead."),
        tr("Departure is the mean distance from the committed grid profile that the plans foresaw."),
    )
    return ReportTable(
        tr("The best design in each case"), headers, rows, " ".join(notes if with_npv else notes[1:])
    )


def _use(context: Context, design: ValidatedDesign) -> ReportTable:
    tr, rows = context.tr, list[Row]()
    for name, _, outcome in _runs(design):
        for unit, use in outcome.units.items():
            shares = (
                None if share is None else Amount(share, "share") for share in (use.mean_load, use.efficiency)
            )
            rows.append(row(name, unit, Amount(use.starts, "count"), Amount(use.hours_on, "hours"), *shares))
        rows += [row(name, store, *[None] * 4, Amount(n, "number")) for store, n in outcome.cycles.items()]
    headers = [tr("Case, controller"), tr("Component"), tr("Starts"), tr("Hours on"), tr("Mean load")]
    return ReportTable(
        tr("Use of each component"), [*headers, tr("Efficiency"), tr("Full cycles")], rows, folded=True
    )


def _forecasts(context: Context, design: ValidatedDesign) -> ReportTable:
    tr = context.tr
    signals = dict.fromkeys(signal for case in design.cases.values() for signal in case.forecast_rmse)
    rows = [
        row(
            signal, *(Amount(case.forecast_rmse.get(signal, 0.0), "number") for case in design.cases.values())
        )
        for signal in signals
    ]
    note = tr("In kW for PV, wind and loads; otherwise in the signal's base unit.")
    title = tr("Error of the day-ahead forecast (RMSE)")
    return ReportTable(title, [tr("Signal"), *design.cases], rows, note, units_by="row", folded=True)
