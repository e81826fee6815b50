"""What the finance model tells a user keeps its template, so that it can be translated."""

import ast
from pathlib import Path

import pytest

import economics
from dispatch.result import CannotOperateError
from economics.finance_inputs import finance_of
from inputs.errors import InputError
from inputs.messages import Message
from inputs.study.study import load_study
from reports.locale import Translator
from tests.economics.ventures import economics_of, hydrogen_works, solar_farm, study_of

ITALIAN = Translator("it")


def test_no_sentence_is_returned_as_plain_text():
    for path in Path(economics.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Yield | ast.Return | ast.Assign) and node.value:
                parts = node.value.values if isinstance(node.value, ast.JoinedStr) else [node.value]
                texts = [part.value for part in parts if isinstance(getattr(part, "value", None), str)]
                assert not any(" " in text for text in texts), f"{path.name}:{node.lineno} needs a Message"


@pytest.mark.parametrize(
    ("study", "italian"),
    [
        (lambda: solar_farm(decommissioning="30 %"), "Il flusso di cassa ha 2 TIR ("),
        (lambda: solar_farm(grant="1.5 MEUR"), "paga solo 1.000.000 dei suoi 1.500.000 EUR."),
        # 155,200 EUR against an annuity of 230,975.
        (lambda: solar_farm(debt={"share": "100 %", "rate": "5 %", "years": 5}), "Il DSCR minimo è 0,67:"),
        (
            lambda: hydrogen_works(
                {"components.gas": {"type": "hydrogen_supply", "price": "4 EUR/kg", "max_flow": "1 kg/h"}}
            ),
            'cambia. Impostare "new: true" su buyer',
        ),
    ],
)
def test_warnings_are_translated(study, italian):
    found = economics_of(study())
    assert all(isinstance(text, Message) for text in (*found.warnings, found.baseline))
    assert any(italian in ITALIAN.message(warning) for warning in found.warnings)


def test_the_baseline_is_described_in_italian():
    assert (
        ITALIAN.message(economics_of(solar_farm()).baseline)
        == "Il riferimento è il sito con grid e senza pv."
    )


def test_a_year_that_cannot_operate_is_named_in_italian():
    components = {
        "site": {"type": "load", "demand": "100 kW", "growth": "15 %/year"},
        "grid": {"type": "grid", "import_price": "100 EUR/MWh", "import_limit": "120 kW"},
    }
    with pytest.raises(CannotOperateError) as caught:
        economics_of(study_of(components, hours=1, baseline="none"))
    assert ITALIAN.message(str(caught.value)).startswith("Nell'anno di esercizio 3: ")


def test_the_example_of_a_finance_section_keeps_its_braces():
    time, grid = {"start": "2026-06-01", "span": "1 h", "step": "1 h"}, {"type": "grid", "import_price": 0}
    with pytest.raises(InputError) as caught:
        finance_of(load_study({"format": 1, "time": time, "components": {"grid": grid}}))
    assert str(caught.value).endswith("Add one such as finance: {years: 20, discount_rate: 6 %}")
    assert ITALIAN.message(str(caught.value)).endswith("una come finance: {years: 20, discount_rate: 6 %}")
