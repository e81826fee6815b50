"""The linear rows of a component's lives must allow whatever the life clock makes of any use."""

from random import Random

import numpy as np
import pytest

from dispatch.solving.program import Affine, Program
from economics.ledger import purchase_rows
from economics.lifetime.renewals import WearModel, history, rows_for
from economics.lives import lives_of
from sizing.evaluation import life_problem
from tests.economics.worn import trader


def _battery(dice):
    def life():
        return {"life": f"{dice.choice([dice.randint(1, 9), round(dice.uniform(0.7, 9), 1)])} year"}

    def cycles():
        return {"cycle_life": dice.randint(300, 3000)}

    part = {"share": "40 %"} | dice.choice([cycles(), cycles() | life()])
    whole = dice.choice([{}, life(), cycles(), cycles() | life()])
    lives = dice.choice([cycles() | life(), whole | {"parts": {"cells": part}}])
    return lives | {"capex": "100 EUR/kWh", "cost_decline": dice.choice(["0 %/year", "8 %/year"])}


@pytest.mark.parametrize("seed", range(10))
def test_the_rows_allow_every_true_history_and_its_salvage(seed):
    dice = Random(seed)
    for _ in range(10):
        finance = {"years": dice.randint(3, 20), "discount_rate": 0, "inflation": "2 %"}
        problem = life_problem(trader([50, 550], 12, battery := _battery(dice), finance), None)
        asset, program = problem.assets["battery"], Program()
        uses = np.array([dice.choice([0, dice.uniform(0, 900), 500.3]) for _ in range(finance["years"])])
        size = program.columns(1, asset.size, asset.size, asset.size)
        lives = WearModel(problem, program, "battery", size, size * uses)
        purchase, salvage = asset.purchases[0], Affine.of(0.0)
        costs = [clock.scaled(100 * size, 100, None, purchase.capex) for clock in lives.clocks]
        for number, (cost, share) in enumerate(zip(costs, purchase.shares, strict=True)):
            own = share - sum(purchase.shares[1:]) * (number == 0)
            salvage += lives.renewal_money(number, cost, costs[0], (share, own, own))[1]
        counts = history(problem, "battery", uses)[0]
        fewest, most = lives.count_limits()
        true = lives_of(problem.finance, asset, purchase, tuple(uses))
        cash = purchase_rows(problem.finance, problem.timeline, "battery", asset, purchase, true)
        true_salvage = sum(row.cash.sum() for row in cash if row.category == "salvage")
        rows = program.require(Affine.stack(list(rows_for([lives], fewest, most))))
        for limits in (counts, counts), (fewest, counts), (counts, most):
            program.replace(rows, Affine.stack(list(rows_for([lives], *limits))))
            found = program.minimise(-salvage, 1.0)
            assert found is not None, (battery, uses)
            assert found.of(salvage)[0] >= true_salvage - 1, (battery, uses)
