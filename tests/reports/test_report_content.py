from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from inputs.axis import TimeAxis
from reports.content.amounts import Amount, Units
from reports.content.chapters import chapters_of
from reports.content.checks import checks_of
from reports.content.context import context_of
from reports.content.summary import summary_of
from reports.locale import Translator
from reports.page.diagram import diagram_of
from reports.page.sankey import ribbons_of
from reports.page.steps import clock_minutes
from sizing.results import Figures, Probe
from sizing.sensitivity.results import SensitivityResult, TornadoBar
from tests.reports.report_cases import every_stage, plain, plain_study, solved


def chapter(results, key):
    return next(found for found in chapters_of(context_of(results, "en")) if found.key == key)


def values(table):
    return {row.cells[0]: [cell.value for cell in row.cells[1:] if cell] for row in table.rows}


def test_quarters_and_months_hold_the_days_worked_out_by_hand():
    *_, quarters, months = chapter(plain(), "operation").tables
    assert (quarters.headers[1:], months.headers[1:]) == (["Q1", "Q2", "Total"], ["Mar", "Apr", "Total"])
    a_day = {"pv": 12000, "grid: import": 2400, "grid: export": 3600, "buyer": 120, "Net operating cash": 660}
    for table in (quarters, months):
        for name, amount in a_day.items():
            assert values(table)[name] == approx([amount, amount, 2 * amount])


def test_the_summary_gives_the_figures_worked_out_by_hand():
    summary = summary_of(context_of(plain(), "en"))
    tiles = {tile.title: tile.amount.value for tile in summary.tiles}
    assert tiles["Capex"] == approx(1.5e6)
    assert tiles["NPV"] == approx(10 * 365 * 660 - 1.5e6)
    assert tiles["Payback"] == approx(1.5e6 / (365 * 660))
    assert values(summary.build) == {"PV": [1000, 1e6], "stack (Electrolyzer)": [500, 5e5], "Total": [1.5e6]}
    assert values(summary.earnings)["Revenue, first year"] == approx([365 * 1380])
    assert values(summary.earnings)["Operating costs"] == approx([365 * 720])
    assert any("scaled up from 48" in caution for caution in summary.cautions)


def test_the_largest_risks_are_the_deepest_falls_not_the_widest_bars():
    falls = {"wide": (95, 900), "deep": (10, 100), "gain": (100, 300), "mild": (80, 100), "least": (99, 101)}
    bars = tuple(TornadoBar(path, "low", low, "high", high) for path, (low, high) in falls.items())
    results = replace(plain(), sensitivity=SensitivityResult(Figures(0, 100, 0), (), bars))
    risks = summary_of(context_of(results, "en")).risks
    assert [risk.split()[0] for risk in risks] == ["deep", "mild", "wide"]


def test_a_broken_balance_fails_its_check_and_reaches_the_summary():
    assert all(check.holds for check in checks_of(context_of(plain(), "en")))
    dispatch = plain().dispatch
    table = dispatch.table.assign(**{"pv.output_kw": dispatch.table["pv.output_kw"] + 5})
    context = context_of(replace(plain(), dispatch=replace(dispatch, table=table)), "en")
    assert [check.found for check in checks_of(context) if not check.holds] == approx([5])
    assert summary_of(context).cautions[0].startswith("A check fails: Electricity")


def test_a_wrong_npv_fails_its_check():
    economics = replace(plain().economics, npv=plain().economics.npv + 1)
    checks = checks_of(context_of(replace(plain(), economics=economics), "en"))
    assert [check.found for check in checks if not check.holds] == approx([1])


def test_the_sankey_carries_hydrogen_at_its_heating_value():
    bands = {(band.source.name, band.target.name): band.kwh for band in ribbons_of(context_of(plain(), "en"))}
    assert bands == approx(
        {
            ("pv", "Electricity"): 24000,
            ("grid: import", "Electricity"): 4800,
            ("Electricity", "works"): 9600,
            ("Electricity", "grid: export"): 7200,
            ("Electricity", "stack"): 12000,
            ("stack", "Hydrogen"): 240 * 33.33,
            ("stack", "Conversion losses"): 12000 - 240 * 33.33,
            ("Hydrogen", "buyer"): 240 * 33.33,
        }
    )


@pytest.mark.parametrize("seed", range(4))
def test_any_network_gives_a_balanced_sankey_and_a_diagram_without_overlaps(seed):
    random, study = np.random.default_rng(seed), plain_study()
    parts = study["components"]
    for bus in range(1, 5):
        ends = random.permutation([f"b{bus}", random.choice(["main", *(f"b{n}" for n in range(1, bus))])])
        link = {"type": "link", "from": str(ends[0]), "to": str(ends[1]), "size": "1 MW", "efficiency": 0.9}
        parts[f"link{bus}"] = link
        parts[f"load{bus}"] = {"type": "load", "node": f"b{bus}", "demand": f"{random.integers(1, 90)} kW"}
    parts["pv"]["node"] = "b3"
    parts["cell"] = {"type": "fuel_cell", "size": "50 kW", "efficiency": 1, "node": "b4"}
    parts["tank"] = {"type": "tank", "size": "50 kg", "compression": "2 kWh/kg"}
    context = context_of(solved("dispatch", study), "en")
    bands = ribbons_of(context)
    for node in {band.source for band in bands} & {band.target for band in bands}:
        inflow = sum(band.kwh for band in bands if band.target == node)
        assert sum(band.kwh for band in bands if band.source == node) == approx(inflow, rel=1e-3)
    diagram = diagram_of(context)
    assert len({(box.x, box.y) for box in diagram.boxes}) == len(parts)
    for wire in (wire for box in diagram.boxes for wire in box.wires):
        left, right = sorted((wire.x, wire.bus_x))
        crossed = (box for box in diagram.boxes if box.y <= wire.y <= box.y + diagram.box_height)
        assert not [box.name for box in crossed if left < box.x + diagram.box_width / 2 < right]


def test_the_design_grid_puts_each_design_in_its_row_and_column():
    grid = chapter(every_stage(), "designs").tables[0]
    assert grid.headers == ["pv.size", "1 MWh", "2 MWh"]
    for design in every_stage().sizing.designs:
        column = grid.headers.index(design.changes["battery.size"])
        assert values(grid)[design.changes["pv.size"]][column - 1] == design.figures.npv


def test_the_front_passes_over_what_costs_more_and_earns_less():
    sizing = every_stage().sizing
    capex, npv = sizing.best.figures.capex, sizing.best.figures.npv
    offsets = {-3: -9, -2: -20, -1: -4, 1: -1}
    others = (
        replace(sizing.best, figures=replace(sizing.best.figures, capex=capex + more, npv=npv + gain))
        for more, gain in offsets.items()
    )
    probes = (Probe(sizing.best.values, capex - 2, npv + 5),)
    results = replace(every_stage(), sizing=replace(sizing, designs=(sizing.best, *others), probes=probes))
    traces = {trace.name: trace for trace in chapter(results, "designs").charts[0].traces}
    assert [x - capex for x in traces["Front"].x] == approx([-3, -1, 0])
    assert (len(traces["Estimates"].x), traces["Chosen"].values) == (1, [npv])


def test_the_histogram_holds_every_draw_and_parts_losses_from_gains():
    risk = replace(every_stage().risk, draws=5, npv_draws=(-1.0, 1.0, 40.0, 95.0, None))
    losses, gains = chapter(replace(every_stage(), risk=risk), "risk").charts[0].traces
    assert (sum(losses.values), sum(gains.values)) == approx((1 / 5, 3 / 5))


def test_the_levelised_bars_add_up_to_the_levelised_cost():
    bars = {chart.key: chart.traces[0].values for chart in chapter(plain(), "economics").charts}
    # Ten years' hydrogen must pay for the plant and for the power bought, less the power sold.
    assert sum(bars["lcoh"]) == approx((1.5e6 + 3650 * (720 - 180)) / (3650 * 120))


@pytest.mark.parametrize(
    ("value", "kind", "text"),
    [
        (4.5, "power", "4.5 kW"),
        (120_000, "power", "120 MW"),
        (2e7, "power", "20 GW"),
        (8250.4, "money", "8,250 EUR"),
        (-38_460_000, "money", "\N{MINUS SIGN}38.46 MEUR"),
        (0.0004, "share", "0.040 %"),
        (None, "share", "not defined"),
    ],
)
def test_units_suit_a_home_and_a_large_plant(value, kind, text):
    said = Units(Translator("en"), "EUR", large_site=False).text(Amount(value, kind))
    assert said.replace("\N{NO-BREAK SPACE}", " ") == text


def test_the_page_clock_skips_the_lost_hour_and_never_goes_back():
    def hours(day):
        axis = TimeAxis(pd.Timestamp(day, tz="Europe/Rome"), pd.Timedelta(hours=1), 5)
        return list(clock_minutes(axis) / 60)

    assert hours("2025-03-30") == [0, 1, 3, 4, 5]
    assert hours("2025-10-26") == [0, 1, 2, 2.5, 3]
