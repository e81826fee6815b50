from pathlib import Path

import pytest

import hysize
from hysize.terminal.wording import money, price, quantity


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (quantity(50_000, "kW"), "50 MW"),
        (quantity(2.3912, "kWh"), "2.391 kWh"),
        (quantity(1_070_000, "kg"), "1,070 t"),
        (money(-1e-9, "EUR"), "0.00 EUR"),
        (money(-38_479_000, "USD"), "-38.48 MUSD"),
        (price(0.1057, "EUR", "kWh"), "105.7 EUR/MWh"),
        (price(None, "EUR", "kg"), "-"),
    ],
)
def test_figures_read_well_at_any_scale(text, expected):
    assert text == expected


def test_every_stage_and_every_warning_is_shown():
    result = hysize.load(Path(__file__).parent / "format_1/results")
    titles = (
        "Design",
        "Operation",
        "Economics",
        "Scenarios",
        "Sensitivity",
        "Break-even",
        "Risk",
        "Validated",
    )
    said = str(result)
    assert result.warnings
    for words in (
        *(f"\n\n{title}" for title in titles),
        *result.warnings,
        "24 h scaled to a year",
        "Made-up",
    ):
        assert words in said


def test_a_search_says_what_its_bound_covers_and_what_lies_around(here):
    vary = {"pv.size": {"min": "0 kW", "max": "50 kW"}}
    result = hysize.size("study.yaml", changes={"sizing": {"vary": vary, "front": "capex"}})
    said = " ".join(str(result).split())
    for words in ("pv 25 kW chosen", result["sizing"]["bound_covers"], "near the best from", "Front of NPV"):
        assert words in said


def test_a_name_cannot_steer_the_terminal(here):
    assert "\x1b" not in str(hysize.check("study.yaml", changes={"name": "\x1b[2Jshop"}))
