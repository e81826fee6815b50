"""Every constraint has one name, a hand-solved plant that needs it, and an entry in the formulation page."""

import ast
import re
from pathlib import Path

import highspy
import pytest
from pytest import approx

import dispatch
from dispatch.export import write_model
from dispatch.operate import operate
from inputs.study.study import load_study
from tests.dispatch.constraint_cases import CASES
from tests.dispatch.reference import solve_plain

PACKAGE = Path(dispatch.__file__).parent
FORMULATION_PAGE = Path(__file__).parents[2] / "docs" / "formulation.md"
TESTED = {case.constraint.rpartition(".")[2] for case in CASES}


def by_name(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.constraint)


@by_name(CASES)
def test_the_cost_is_right_with_the_constraint_and_too_low_without(case):
    site = load_study(case.study).site
    assert solve_plain(site, **case.form).cost == approx(case.cost, abs=1e-6)
    assert solve_plain(site, without=case.constraint, **case.form).cost < case.cost - 0.1


@by_name([case for case in CASES if not case.form])
def test_the_fast_path_finds_the_same_cost(case):
    assert operate(load_study(case.study).site).operation.objective == approx(case.cost, abs=1e-5)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@by_name(
    [case for case in CASES if case.constraint in ("set.min_up", "battery.taper_charge_band", "grid.request")]
)
def test_a_written_model_has_the_same_name_and_cost(case, suffix, tmp_path, caplog):
    write_model(load_study(case.study).site, path := tmp_path / f"model{suffix}")
    assert f"{case.constraint.replace('.', '_')}(" in path.read_text()
    assert caplog.text == ""
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == approx(case.cost, abs=1e-5)


def names_in_the_source():
    """A pattern for the name given at each call of `constraint`, `exclude` and `Limit`."""
    files = [
        *(PACKAGE / "technologies").rglob("*.py"),
        *(PACKAGE / "model").glob("*.py"),
        PACKAGE / "formulation.py",
    ]
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))):
        if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in (
            "constraint",
            "exclude",
            "Limit",
        ):
            name = node.args[0]
            if isinstance(name, ast.Constant | ast.JoinedStr):
                pieces = getattr(name, "values", [name])
                yield "".join(p.value if isinstance(p, ast.Constant) else "[a-z]+" for p in pieces).split()[0]


def test_every_constraint_has_a_test():
    patterns = set(names_in_the_source())
    assert {"balance", "[a-z]+_closed", "curve_order"} <= patterns
    assert [pattern for pattern in patterns if not any(re.fullmatch(pattern, name) for name in TESTED)] == []


def test_the_formulation_page_lists_exactly_the_constraints():
    tables = re.findall(r"^\| Constraint \|.*?\n\n", FORMULATION_PAGE.read_text("utf-8"), re.M | re.S)
    first_cells = re.findall(r"^\|([^|]*)\|", "".join(tables), re.M)
    assert set(re.findall(r"`(\w+)`", " ".join(first_cells))) == TESTED
