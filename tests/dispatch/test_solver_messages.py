"""What the solver's failures tell the user, in English and in Italian."""

import ast
import math
from pathlib import Path

import numpy as np
import pytest

import dispatch.solving
from dispatch.result import SolveError
from dispatch.solving.highs import Solver
from dispatch.solving.problem import Rows
from reports.locale import Translator


def small_lp():
    """The most of two columns that add up to at most one."""
    rows = Rows.at_most(np.zeros(2, dtype=np.int64), np.arange(2), np.ones(2), np.ones(1))
    return Solver(-np.ones(2), np.zeros(2), np.ones(2), rows)


def stop_early(solver):
    solver.set_options(presolve="off", simplex_iteration_limit=0)
    solver.solve(math.inf)


@pytest.mark.parametrize(
    ("fail", "english", "italian"),
    [
        (
            lambda solver: solver.set_costs(np.array([9]), np.ones(1)),
            "The solver could not change costs.",
            "Il risolutore non è riuscito a modificare i costi.",
        ),
        (
            lambda solver: solver.set_options(colour=1),
            "The solver could not set its option colour.",
            "Il risolutore non è riuscito a impostare l'opzione colour.",
        ),
        (
            stop_early,
            'The solver stopped with "Iteration limit reached".',
            'Il risolutore si è fermato con lo stato "Iteration limit reached".',
        ),
    ],
)
def test_a_failure_is_told_in_both_languages(fail, english, italian):
    with pytest.raises(SolveError) as caught:
        fail(small_lp())
    assert str(caught.value) == f"{english} Check the study for extreme numbers."
    assert (
        Translator("it").message(str(caught.value))
        == f"{italian} Controllare se lo studio contiene valori estremi."
    )


def test_no_failure_is_raised_with_plain_text():
    files = Path(dispatch.solving.__file__).parent.glob("*.py")
    texts = [
        node.args[-1]
        for file in files
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("SolveError", "_failure", "_checked")
    ]
    assert texts
    assert [ast.unparse(text) for text in texts if isinstance(text, ast.Constant | ast.JoinedStr)] == []
