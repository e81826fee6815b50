from pathlib import Path

import pytest

import hysize
from hysize.cli.formats import Formats
from reports.locale import Translator

EUR, ITALIAN = Formats("EUR"), Formats("EUR", Translator("it"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (EUR.quantity(50_000, "kW"), "50 MW"),
        (EUR.quantity(2.3912, "kWh"), "2.391 kWh"),
        (EUR.quantity(1_070_000, "kg"), "1,070 t"),
        (EUR.money(-1e-9), "0.00 EUR"),
        (Formats("USD").money(-38_479_000), "-38.48 MUSD"),
        (EUR.price(0.1057, "kWh"), "105.7 EUR/MWh"),
        (EUR.price(None, "kg"), "-"),
        (ITALIAN.quantity(1_070_000, "kg"), "1.070 t"),
        (ITALIAN.quantity(2500, "kW"), "2,5 MW"),
        (ITALIAN.quantity(100, "kW"), "100 kW"),
        (ITALIAN.money(-38_479_000), "-38,48 MEUR"),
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
