"""The finance model gives many draws at once what it gives each of them alone."""

import random
from dataclasses import replace

import numpy as np
import numpy_financial as npf
import pytest
from pytest import approx

from economics.appraisal import DrawnFigures, appraise, appraise_draws
from economics.debt import LoanArrays
from economics.finance_inputs import FinanceInputs
from economics.returns import irr, irrs
from sizing.risk.batches import batches
from sizing.risk.draws import Input, changes_of
from tests.economics.by_hand import operations_at_wear
from tests.economics.ventures import DISPATCHER, hybrid, lender_terms, random_terms

DRAWS = 10
RANGES = {
    "pv.capex": (200, 2500, "EUR/kW"),
    "pv.life": (3, 20, "year"),
    "pv.grant": (0, 40, "%"),
    "pv.cost_decline": (0, 5, "%/year"),
    "pv.fixed_om": (0, 20, "%"),
    "battery.power_capex": (50, 400, "EUR/kW"),
    "battery.cycle_life": (900, 5000, ""),
    "stack.capex": (500, 2500, "EUR/kW"),
    "finance.discount_rate": (0, 12, "%"),
    "finance.inflation": (-1, 6, "%"),
    "finance.insurance": (0, 2, "%"),
    "finance.decommissioning": (0, 30, "%"),
    "finance.working_capital": (1, 9, "month"),
    "finance.tax.rate": (5, 45, "%"),
    "finance.tax.loss_cap": (20, 100, "%"),
    "finance.tax.interest_cap": (0, 40, "%"),
    "finance.tax.investment_credit": (0, 30, "%"),
    "finance.debt.rate": (0, 12, "%"),
    "finance.debt.share": (20, 80, "%"),
    "finance.debt.dscr": (1, 3, ""),
    "finance.debt.reserve": (0, 12, "month"),
}


def drawn(path, rng):
    low, high, unit = RANGES[path]
    return Input(path, rng.uniform(low, high, DRAWS), True, lambda number: {path: f"{number} {unit}".strip()})


def scaled(site, factor):
    """With another use and other cash, for one factor or for a column of them."""

    def times(values):
        return factor * values if np.ndim(factor) else tuple(factor * value for value in values)

    lines = tuple(replace(line, cash=times(line.cash)) for line in site.lines)
    return replace(site, lines=lines, use={name: times(use) for name, use in site.use.items()})


@pytest.mark.parametrize("seed", range(12))
def test_draws_agree_with_each_case_alone(seed):
    terms = lender_terms(seed) if seed % 3 else random_terms(seed // 3 + 1)
    if terms.get("finance.tax") == "italy_energy":
        terms["finance.tax"] = {"preset": "italy_energy"}
    study, rng = hybrid(terms), np.random.default_rng(seed)
    absent = tuple(f"finance.{key}" for key in ("tax", "debt") if not getattr(study.spec.finance, key))
    paths = random.Random(seed).sample([path for path in RANGES if not path.startswith(absent)], 7)
    inputs, factors = [drawn(path, rng) for path in paths], rng.uniform(0.2, 1.3, (DRAWS, 1))
    operations = operations_at_wear(study, {}, DISPATCHER)
    loan = appraise(study, operations).loan if seed % 2 else None

    (batch,) = batches(study, inputs, np.arange(DRAWS))
    together = replace(operations, project=scaled(operations.project, factors))
    found = appraise_draws(batch.finance_inputs, together, DRAWS, LoanArrays.of(loan) if loan else None)
    for draw in range(DRAWS):
        own = replace(operations, project=scaled(operations.project, factors[draw, 0]))
        alone = appraise(study.with_changes(changes_of(inputs, draw)), own, loan=loan)
        expected = np.array([getattr(alone, name) for name in DrawnFigures._fields], dtype=float)
        assert [column[draw] for column in found] == approx(expected, rel=1e-7, nan_ok=True)


@pytest.mark.parametrize(
    ("path", "unit"), [("finance.tax.depreciation", "%/year"), ("pv.size", "MW"), ("battery.age", "year")]
)
def test_a_number_that_takes_no_column_parts_the_draws(path, unit):
    study = hybrid({"finance.tax": {"rate": "20 %"}, "battery.existing": True})
    one = Input(path, np.arange(1.0, 11), True, lambda number: {path: f"{number} {unit}"})
    for batch in (found := list(batches(study, [one], np.arange(10)))):
        assert batch.finance_inputs == FinanceInputs.of(study.with_changes(changes_of([one], batch.draws[0])))
    assert len(found) == 10


def test_many_irrs_at_once():
    flows = np.random.default_rng(1).normal(10, 12, (300, 12))
    flows[:200, 0] = -80
    expected = np.array([irr(flow) for flow in flows.tolist()], dtype=float)
    assert irrs(flows) == approx(expected, nan_ok=True)
    assert irrs(np.array([[-100.0, 30, 40, 50]])) == approx([npf.irr([-100, 30, 40, 50])])
