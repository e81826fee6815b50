"""The tiled model's matrix says what the equations say, however they are nested and however many they are."""

import math
from dataclasses import replace

import highspy
import numpy as np
import pytest
from pyomo.core import value as pyomo_value
from pytest import approx

from dispatch.compiled import Compiled
from dispatch.export import write_model
from dispatch.model.block import Block
from dispatch.model.plain import PlainModel
from dispatch.model.tiling import TiledModel
from dispatch.operate import operate
from dispatch.solving.highs import Solver
from dispatch.solving.problem import Rows
from inputs.study.study import load_study
from tests.dispatch.random_plants import random_study
from tests.dispatch.reference import plain_model
from tests.dispatch.tiny import grid, load, site_of

SERIES = np.array([2.0, 3.0, 5.0])


def nested(x, y, d, t):
    total = x(t)
    for _ in range(3000):
        total = -(total + d(t) * y(t))
    return total + x(t - 1)


def term_on(model, formula):
    block = Block(model, "unit")
    x, y, d = block.variable("x", before=7.0), block.variable("y"), block.data(SERIES)
    return lambda t: formula(x, y, d, t)


def set_values(plain, tiled, point):
    for variable, span in tiled.spans.items():
        columns = span if variable.per is None else span[variable.per]
        for step, column in enumerate(columns):
            plain.variables[variable.path](step).set_value(point[column], skip_validation=True)


@pytest.mark.parametrize(
    "formula",
    [
        lambda x, y, d, t: 4.0,
        lambda x, y, d, t: (1 - d(t)) / (2 * d(t) + 1),
        lambda x, y, d, t: d(t) * (x(t) - 2 * (y(t) + d(t))),
        lambda x, y, d, t: (x(t) + 1) * d(t) - x(t) / d(t),
        lambda x, y, d, t: (x(t) - y(t)) / (d(t) - 1),
        lambda x, y, d, t: x(t) + y(t) - x(t) + 0 * (y(t) + 1),
        lambda x, y, d, t: d(t) * x(t - 1) + x(t - 2) + x(t - 3) + x(t - 4),
        lambda x, y, d, t: np.float64(2) * x(t) + np.int64(3),
    ],
)
def test_a_term_has_the_value_that_pyomo_gives_it_in_each_step(formula):
    tiled, plain, point = TiledModel(3), PlainModel(3), np.array([1.0, 4, 9, 16, 25, 36])
    ours, theirs = term_on(tiled, formula), term_on(plain, formula)
    set_values(plain, tiled, point)
    assert tiled.linear(ours).at(point) == approx([pyomo_value(theirs(t)) for t in range(3)])


def test_an_expression_may_be_nested_beyond_the_recursion_limit():
    """An even number of rounds gives x back, so this is x plus the x before it."""
    term = term_on(model := TiledModel(3), nested)
    assert list(model.linear(term).at(np.arange(1.0, 7))) == [1 + 7, 2 + 1, 3 + 2]


@pytest.mark.parametrize(
    ("formula", "complaint"),
    [
        (lambda x, y, d, t: x(t) * (y(t) + 1), "in unit.x, unit.y is not linear"),
        (lambda x, y, d, t: d(t) / x(t), "in unit.x is not linear"),
        (lambda x, y, d, t: x(t) ** 2, "in unit.x is not linear"),
        (lambda x, y, d, t: d(t) ** 2 * x(t), "apply pow to the values with NumPy"),
    ],
)
def test_what_is_not_linear_is_refused(formula, complaint):
    term = term_on(model := TiledModel(3), formula)
    with pytest.raises(TypeError, match=complaint):
        model.linear(term)


@pytest.mark.parametrize("seed", range(25))
def test_each_row_is_the_plain_constraint_that_its_label_names(seed):
    site = load_study(random_study(seed)).site
    tiled, plain = Compiled(site).model, plain_model(site)
    rows, labels = tiled.problem().rows, tiled.labels()
    set_values(plain, tiled, point := np.random.default_rng(seed).uniform(size=tiled.columns))
    excess = rows.at(point) - rows.upper
    assert labels.names == tuple(each.path for each in plain.constraints)
    for row, (number, step) in enumerate(zip(labels.constraint, labels.step, strict=True)):
        constraint = plain.constraints[number]
        steps = [step] if constraint.per is None else np.flatnonzero(constraint.per == constraint.per[step])
        bodies = [constraint.body(int(t)) for t in steps if constraint.where is None or constraint.where[t]]
        # Python may turn an equation round, so only the size of its residual is compared.
        expected = sum(pyomo_value(body) for body, _ in bodies)
        is_equality = rows.lower[row] == rows.upper[row]
        assert abs(excess[row]) == approx(abs(expected)) if is_equality else excess[row] == approx(expected)
        assert all(each == is_equality for body, each in bodies if not isinstance(body, float))


def with_copies(site, name, count):
    """Made from the site, because a study file may have no more than 1,000 components."""
    copies = [f"{name}_{number}" for number in range(count)]
    own = {
        site.owner(path)[1]: values for path, values in site.signals.items() if site.owner(path)[0] == name
    }
    site = replace(site, components={**site.components, **dict.fromkeys(copies, site.components[name])})
    return site.with_signals({f"{copy}.{key}": values for copy in copies for key, values in own.items()})


@pytest.mark.parametrize("count", [500, 2000])
@pytest.mark.parametrize(
    ("demand", "unserved", "cost_each"),
    [(2, None, 2 * 1 + 2 * 5), ([1, 3], None, 1 * 1 + 3 * 5), ([1, 3], 4, 1 * 1 + 3 * 4)],
    ids=["constant", "varying", "shed in the dear hour"],
)
def test_a_bus_with_many_loads_is_dispatched_and_written(count, demand, unserved, cost_each, tmp_path):
    """The grid has no limits, so the written model's big M must come from the bus's long balance."""
    site = with_copies(site_of(2, grid=grid([1, 5], 0.5), shop=load(demand, unserved)), "shop", count - 1)
    assert operate(site).operation.objective == approx(count * cost_each)
    for suffix in (".lp", ".mps"):
        write_model(site, path := tmp_path / f"model{suffix}")
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 1)
        solver.readModel(str(path))
        solver.run()
        assert solver.getObjectiveValue() == approx(count * cost_each)


def test_a_matrix_of_zeros_has_its_rows_as_its_basis():
    # Renewable hydrogen is settled by such a matrix when no electrolyzer ran.
    none = np.zeros(0, dtype=np.int64)
    solver = Solver(
        np.ones(2), np.zeros(2), np.ones(2), Rows.of(none, none, np.zeros(0), -np.ones(1), np.ones(1))
    )
    solver.solve(math.inf)
    assert list(solver.basic()) == [False, False, True]
