"""Sizing's reasons, warnings and faults are messages, and stay so through the workers and a resumed run."""

import ast
import re
from pathlib import Path

import pytest

import sizing.solver
from dispatch.result import CannotOperateError
from inputs.errors import InputError
from inputs.messages import Message, joined
from reports.locale import Translator, catalogue
from reports.locale.extract import templates
from sizing.checks import check_cases
from sizing.evaluation import on_one_line
from sizing.risk.analysis import risk
from sizing.scenarios import compare
from sizing.sensitivity.analysis import sensitivity
from sizing.size import size
from sizing.validation.validate import validate
from sizing.workers import Workers
from tests.sizing.shop import shop
from tests.sizing.tasks import calls, complain

SIZES = {"pv.size": ["0 kW", "10 kW", "20 kW"]}
ITALIAN = Translator("it").message


def italian(text):
    assert isinstance(text, Message), text
    return ITALIAN(text)


def plain_sentences(node):
    """The text of several words under a node that is neither a docstring nor a template."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Constant) and re.search(r"[a-z]{2} \S+ [a-z]{2}", str(node.value)):
        yield node.value
    called = getattr(getattr(node, "func", None), "id", "")
    if called != "TypeError":
        skipped = node.args[:2] if called in ("Message", "counted") else []
        for child in ast.iter_child_nodes(node):
            if child not in skipped:
                yield from plain_sentences(child)


def test_every_sentence_in_the_source_is_a_template_with_its_italian():
    files = Path(sizing.__file__).parent.rglob("*.py")
    plain = [text for file in files for text in plain_sentences(ast.parse(file.read_text(encoding="utf-8")))]
    assert [text for text in plain if "import " not in text] == []  # A worker's program is no sentence.
    singulars = (each if isinstance(each, str) else each[0] for each in templates("sizing"))
    assert [each for each in singulars if each not in catalogue("it")] == []


def test_a_sweep_gives_its_reasons_and_warnings_in_italian():
    study = shop(
        {"pv.capex": "100 EUR/kW"}, sizing={"vary": SIZES, "require": {"capex": {"max": "1500 EUR"}}}
    )
    assert italian(size(study, Workers(1)).result.designs[-1].reason) == (
        "Il valore di capex (2.000 EUR) è sopra il limite di 1.500 EUR."
    )
    warnings = size(study.with_changes({"sizing.require": None}), Workers(1)).result.warnings
    assert italian(warnings[0]).startswith("Il valore migliore di pv.size (20 kW) è il massimo")


def test_a_search_states_its_bound_in_italian():
    found = size(shop(sizing={"vary": SIZES, "method": "search"}), Workers(1)).result
    assert italian(found.bound_covers) == (
        "Nessuna configurazione in questi intervalli ha un costo annuo inferiore a 1.438 EUR, "
        "o un VAN superiore a 3.140 EUR."
    )


def test_a_fault_and_a_refusal_are_in_italian():
    with pytest.raises(InputError) as fault:
        check_cases(shop(sizing={"vary": {"pv.size": {"min": "9 kW", "max": "1 kW"}}}))
    assert italian(fault.value.faults[0].message) == 'min ("9 kW") è maggiore di max ("1 kW"). Scambiarli.'
    with pytest.raises(CannotOperateError) as refusal:
        size(shop(sizing={"vary": SIZES, "require": {"capex": {"min": "1 MEUR"}}}), Workers(1))
    assert italian(str(refusal.value)).endswith("EUR.\nAllentare il requisito, oppure ampliare sizing.vary.")


def test_a_validation_describes_its_cases_and_its_coverage_in_italian():
    case = {"actual": {"shop": {"times": 1.5}}}
    found = validate(shop(validation={"controllers": ["rules"], "cases": {"busy": case}}), Workers(1))
    assert italian(found.cases["busy"]) == "Effettivo: shop per 1,5. Tutto il resto è noto con esattezza."
    assert italian(found.coverage).startswith(
        "La simulazione copre 0,0833 giorni in 1 periodo, pari a 0,0228 %"
    )
    assert italian(found.designs[0].label) == "come nello studio"


def test_a_scenario_that_cannot_operate_is_named_in_italian():
    found = compare(shop(scenarios={"usual": {}, "weak": {"grid.import_limit": "1 kW"}}), Workers(1))
    assert italian(found.warnings[0]).startswith('Lo scenario "weak" non può funzionare.')


def test_a_resumed_run_keeps_its_reasons_and_warnings_in_italian(tmp_path, solved, monkeypatch):
    def run():
        drawn = {"draws": 10, "vary": {"shop.demand": {"choice": ["10 kW", "50 kW"]}}}
        tables = {
            "grid.import_limit": ["1 kW"],
            "break_even": [{"path": "pv.capex", "irr": "0 %", "between": ["1 EUR/kW", "2 EUR/kW"]}],
        }
        study = shop({"grid.import_limit": "20 kW"}, sensitivity=tables, risk=drawn)
        with Workers(1, store=tmp_path) as workers:
            found, spread = sensitivity(study, workers), risk(study, workers)
        texts = found.points[0].reason, found.break_even[0].reason, *found.warnings, *spread.warnings
        return [(italian(text), text.as_data()) for text in texts]

    def refusing(site, *others, operate=sizing.solver.operate, **options):
        """Fails with a known text, so that this test does not depend on the dispatch's wording."""
        try:
            return operate(site, *others, **options)
        except CannotOperateError:
            raise CannotOperateError(joined("\n", ("pv", Message("Give it more time.")))) from None

    monkeypatch.setattr(sizing.solver, "operate", refusing)
    first, solves = run(), len(solved)
    assert run() == first
    assert len(solved) == solves + 1  # Only the base case is solved again.
    assert all("Concederle più tempo." in first[place][0] for place in (0, 2, 3))
    assert first[1][0].startswith("Il TIR è sopra la soglia in tutti i punti provati")


def test_a_message_survives_a_worker_process_and_the_store(tmp_path):
    for _ in range(2):
        with Workers(2, store=tmp_path / "store") as workers:
            options = {"returns": dict[str, tuple[str, ...]], "label": "", "seconds_each": 100}
            found = workers.map(complain, tmp_path, [1, 3000], **options)
        assert [italian(each["warnings"][0]) for each in found] == ["1 periodo", "3.000 periodi"]
    assert len(calls(tmp_path)) == 2


def test_an_error_of_several_lines_is_put_on_one_and_stays_a_message():
    lines = Message("Baseline: {warning}", warning=joined("\n", (Message("Give it more time."), "a\n  b")))
    assert on_one_line(lines) == "Baseline: Give it more time. a b"
    assert italian(on_one_line(lines)) == "Riferimento: Concederle più tempo. a b"


@pytest.mark.parametrize("package", ["dispatch", "economics", "sizing"])
def test_no_template_has_a_line_break(package):
    """`on_one_line` would change such a template, and the reason would stay English. Use `joined`."""
    assert [each for each in templates(package) if "\n" in "".join(each)] == []
