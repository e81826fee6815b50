"""Messages keep their template through pydantic and through the errors that wrap them."""

import pytest

from inputs.errors import InputError
from inputs.study.study import load_study
from reports.locale import Translator

italian = Translator("it").message
TIME = {"start": "2025-01-01", "span": "4 h", "step": "1 h"}
FINANCE = {"years": 20, "discount_rate": "6 %"}


def refusal(**sections):
    with pytest.raises(InputError) as caught:
        load_study({"format": 1, "time": TIME, **sections})
    return italian(str(caught.value))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"years": 0}, "finance.years: deve essere maggiore o uguale a 1."),
        ({"baseline": "x"}, "finance.baseline: deve essere 'without_investment' o 'none'."),
        ({"yeers": 1}, 'finance.yeers: chiave sconosciuta. Forse si intendeva "years"?'),
        (
            {"construction": ["40.5 %"]},
            "finance.construction: la somma delle quote è 40,5 %. Portarla al 100 %.",
        ),
        (
            {"grant": "5 MW"},
            'finance.grant: "5 MW" è una potenza. Indicare un importo (500 kUSD) o una quota del capex (5'
            " %).",
        ),
    ],
)
def test_faults_of_keys(keys, said):
    assert refusal(currency="USD", finance=FINANCE | keys) == said


def test_a_fault_in_a_cell(tmp_path):
    (file := tmp_path / "load.csv").write_text("hour,kW\n1,5\n2,5\n3,five\n4,5\n")
    assert refusal(series={"x": {"file": str(file)}}) == (
        'series.x: load.csv riga 4, colonna "kW": "five" non è un numero.'
        " Correggerlo, oppure lasciare vuota la cella."
    )


def test_what_was_done_to_a_series(tmp_path):
    rows = [
        f"2025-01-01 {minute // 60:02}:{minute % 60:02},2" for minute in range(0, 240, 30) if minute != 60
    ]
    (file := tmp_path / "load.csv").write_text("\n".join(["time,kW", *rows]))
    study = load_study({"format": 1, "time": TIME, "series": {"x": {"file": str(file), "fill": "zero"}}})
    assert [italian(note) for note in study.series["x"].adjustments] == [
        "Lacune colmate in 1 passo di 1 h con zero: da 2025-01-01 01:00 a 2025-01-01 02:00.",
        "I passi di 30 min sono stati mediati sul passo dello studio, 1 h.",
    ]
    assert italian(study.warnings[0]).startswith('Serie "x": una quota dei passi pari a 25%')
