"""Small random studies whose years differ, and a brute force over their sizes and prices of wear.

The brute force shares the dispatch, the life clock and the ledger with the search, and none of its optimiser.
"""

from dataclasses import dataclass, field
from itertools import product
from random import Random

import numpy as np

from economics.appraisal import appraise
from economics.conditions import priced_wear
from inputs.study.study import load_study
from sizing.evaluation import Dispatcher, evaluate
from sizing.size import best_sizes
from sizing.workers import Workers
from tests.economics.by_hand import operations_at_wear

TOLERANCE = 0.002
"""Of capex."""
NOISE = 1e-5
LEVELS = (0.0, 0.3, 0.6, 1.0, 1.7)
"""Prices of wear, as multiples of the share of a replacement that one cycle or hour on uses up."""
PLAIN_SEEDS = 40
"""Later seeds add rarer terms."""
UNITS = {"pv": "kW", "battery": "kWh", "stack": "kW", "diesel": "kW"}


def _some(dice, **keys):
    return {key: value for key, value in keys.items() if dice.random() < 0.5}


def _lives(dice, years, key, use, loss):
    """A life in use, of the whole or of a part, with or without a calendar life."""
    calendar = {"life": f"{dice.choice([years, years + 5, round(dice.uniform(0.4, 1) * years, 1)])} year"}
    wearing = {key: use} | _some(dice, **loss)
    ageing = _some(dice, degradation=f"{dice.uniform(0.5, 3):.1f} %/year", cost_decline="4 %/year")
    if dice.random() < 0.35:
        part = {"share": f"{dice.randint(25, 70)} %"} | wearing | _some(dice, life=f"{0.6 * years:g} year")
        return {"parts": {"core": part}} | _some(dice, **calendar) | ageing
    return wearing | _some(dice, **calendar) | _some(dice, replacement=f"{dice.randint(30, 90)} %") | ageing


def _finance(dice, years, prices):
    tax = {"rate": f"{dice.randint(20, 40)} %", "depreciation": f"{dice.choice([2, 3, years])} year"}
    finance = {"years": years, "discount_rate": f"{dice.randint(0, 10)} %", "salvage": dice.random() < 0.5}
    finance |= _some(dice, inflation="2 %", escalation={dice.choice(prices): f"{dice.randint(-4, 6)} %"})
    return finance | dice.choice([{}, {"tax": tax}, {"tax": tax}, {"tax": tax | {"losses": "immediate"}}])


def _with_rarer_terms(tree, dice):
    components, finance, vary = tree["components"], tree["finance"], tree["sizing"]["vary"]
    finance |= _some(dice, construction=[0.4, 0.6], project_costs={"line": "1500 EUR"}, decommissioning="5 %")
    finance |= dice.choice([{}, {}, {"grant": "4000 EUR"}, {"baseline": "none"}, {"replacements": False}])
    if "stack" in components:
        finance |= _some(dice, premiums={"stack": {"price": "2 EUR/kg", "years": 3}})
    if "tax" in finance:
        finance["tax"] |= _some(dice, loss_cap="80 %", regional={"rate": "4 %"}, investment_credit="20 %")
    if len(vary) > 1 and dice.random() < 0.4:
        name = vary.popitem()[0].removesuffix(".size")
        components[name] |= {"existing": True, "age": f"{dice.uniform(0.5, 2):.1f} year"}
    if dice.random() < 0.4:
        for each in vary.values():
            top, unit = each["max"].split()
            each["step"] = f"{float(top) / 10:g} {unit}"
    return tree


def random_study(seed, steps=None):
    """A trader, a prosumer, a hydrogen maker, an island or a hybrid. Every third mixes its years."""
    dice, kind = Random(seed), seed % 5
    steps, years = steps or (56 if seed % 3 == 2 else 8), dice.randint(5, 9)

    def series(numbers, unit):
        return {"values": [round(float(each), 4) for each in numbers], "unit": unit}

    def drawn(low, high):
        return np.array([dice.uniform(low, high) for _ in range(steps)])

    def unit(capex):
        hours = f"{round(dice.uniform(1000, 6000) * years, -2):.0f} h"
        lives = _lives(dice, years, "running_life", hours, {"running_degradation": "0.0004 %/h"})
        return {"capex": f"{capex} EUR/kW"} | lives | _some(dice, min_load=f"{dice.randint(15, 50)} %")

    sun, price = np.resize([0, 0, 0.3, 0.8, 0.9, 0.4, 0, 0], steps) * drawn(0.4, 1), drawn(0.01, 0.22)
    pv = {"type": "pv", "profile": series(sun, "pu"), "capex": f"{dice.randint(50, 110) * years} EUR/kW"}
    pv |= _some(dice, degradation="1.5 %/year", fixed_om="2 %", life=f"{years - 2} year")
    battery = {"type": "battery", "power": "0.3 /h", "capex": f"{dice.randint(15, 45) * years} EUR/kWh"}
    battery |= {"charge_efficiency": "90 %"} | _some(dice, power_capex="60 EUR/kW", fixed_capex="500 EUR")
    battery |= _lives(dice, years, "cycle_life", dice.randint(150, 700) * years, {})
    stack = {"type": "electrolyzer", "consumption": "55 kWh/kg"} | unit(dice.randint(30, 90) * years)
    buyer = {"type": "hydrogen_sale", "price": f"{dice.uniform(7, 11):.2f} EUR/kg", "max_flow": "0.5 kg/h"}
    diesel = {"type": "generator", "efficiency": "33 %", "fuel_price": "0.09 EUR/kWh"} | unit(60 * years)
    site = {"type": "load", "demand": series(drawn(5, 20), "kW")} | _some(dice, growth="2 %/year")

    def grid(fee, share):
        limits = {"import_limit": "40 kW", "export_limit": f"{dice.randint(10, 25)} kW"}
        buy, sell = series(price + fee, "EUR/kWh"), series(price * share, "EUR/kWh")
        return {"type": "grid", "import_price": buy, "export_price": sell} | limits

    island = site | {"unserved_cost": "0.6 EUR/kWh"}
    components, tops = [
        ({"grid": grid(0, 1), "battery": battery}, {"battery": 160}),
        ({"grid": grid(0.12, 0.3), "site": site, "pv": pv, "battery": battery}, {"pv": 100, "battery": 120}),
        ({"grid": grid(0.02, 0.5), "pv": pv, "stack": stack, "buyer": buyer}, {"pv": 80, "stack": 40}),
        ({"site": island, "pv": pv, "diesel": diesel, "battery": battery}, {"diesel": 24, "battery": 120}),
        (
            {"grid": grid(0.01, 1), "battery": battery, "stack": stack, "buyer": buyer},
            {"battery": 120, "stack": 40},
        ),
    ][kind]
    for name in components.keys() & UNITS:
        components[name]["size"] = f"{tops.get(name, 140) / 2:g} {UNITS[name]}"
    prices = [f"grid.{way}_price" for way in ("import", "export")] if "grid" in components else []
    prices += ["diesel.fuel_price"] * ("diesel" in components) + ["buyer.price"] * ("buyer" in components)
    finance = _finance(dice, years, prices)
    if kind in (0, 4) and (rates := [*finance.get("escalation", {}).values()]):
        finance["escalation"] = dict.fromkeys(
            prices[:2], rates[0]
        )  # Exports never pay more than imports cost.
    tree = {
        "format": 1,
        "time": {"start": "2025-06-02", "span": f"{3 * steps} h", "step": "3 h"},
        "components": components,
        "finance": finance,
        "sizing": {
            "method": "search",
            "explain": False,
            "vary": {f"{name}.size": {"min": 0, "max": f"{top} {UNITS[name]}"} for name, top in tops.items()},
        },
    }
    return _with_rarer_terms(tree, dice) if seed >= PLAIN_SEEDS else tree


def npv_at_wear(study, levels, dispatcher, rise=0.0):
    return appraise(study, operations_at_wear(study, levels, dispatcher, rise)).npv


def best_by_hand(study, levels=LEVELS):
    """The highest NPV and its prices: all at one level, then each on its own, then rising with the years."""
    names, dispatcher = priced_wear(study.site, study.spec.finance), Dispatcher()
    found = {}

    def best_of(candidates, rise=0.0):
        for each in candidates:
            if (each, rise) not in found:
                found[each, rise] = npv_at_wear(study, dict(zip(names, each, strict=True)), dispatcher, rise)
        return max(found, key=found.get)

    best, rise = best_of((level,) * len(names) for level in levels)
    for place in range(len(names)):
        best, rise = best_of((*best[:place], level, *best[place + 1 :]) for level in levels)
    if any(best):
        best, rise = best_of([best], study.spec.finance.discount_rate)
    return found[best, rise], f"wear at {dict(zip(names, best, strict=True))}, rising {rise:.0%} a year"


@dataclass
class Verdict:
    """Each share is of capex, and is above zero where the brute force did better."""

    design: dict
    left_open: float | None
    above_bound: float = -np.inf
    above_search: float = -np.inf
    above_evaluation: float = -np.inf
    faults: list[str] = field(default_factory=list)

    def note(self, key, share, most, what):
        setattr(self, key, max(getattr(self, key), share))
        if share > most:
            self.faults.append(f"{what}, by {share:.3%} of capex")


def _rivals(tree, found, shares):
    """The search's design, its neighbours, and a grid at these shares of each range, in tenths."""
    tops = {path: float(each["max"].split()[0]) for path, each in tree["sizing"]["vary"].items()}
    steps = {
        path: top / 10 if "step" in tree["sizing"]["vary"][path] else found[path] / 10
        for path, top in tops.items()
    }
    designs = [dict(found)]
    if shares:
        designs += [
            {**found, path: min(max(found[path] + way * steps[path], 0.0), top)}
            for path, top in tops.items()
            for way in (-1, 1)
        ]
    designs += [
        {path: share * top for (path, top), share in zip(tops.items(), each, strict=True)}
        for each in product(shares, repeat=len(tops))
    ]
    written = (
        tuple((path, f"{size:.6g} {UNITS[path.split('.')[0]]}") for path, size in each.items())
        for each in designs
    )
    return [dict(each) for each in dict.fromkeys(written)]


def verdict_on(tree, shares=(0.0, 0.3, 0.7), levels=LEVELS):
    """Holds a search, and the evaluation of each rival design, to the brute force."""
    study = load_study(tree)
    with Workers(jobs=1) as workers:
        result = best_sizes(study, workers)
    best, bound = result.best.figures, result.objective_bound
    verdict = Verdict(dict(result.best.changes), result.npv_left_open_share)
    if bound is None:
        verdict.faults.append("the search has no bound")
    for changes in (rivals := _rivals(tree, result.best.values, shares)):
        rival = study.with_changes(changes)
        ours = evaluate(rival, detail=False)
        npv, capex = ours.economics.npv, ours.economics.capex
        if changes == rivals[0] and (off := abs(npv - best.npv) / (capex or 1.0)) > TOLERANCE:
            verdict.faults.append(f"the search and evaluate differ on {changes}, by {off:.3%} of capex")
        if not capex:
            continue
        (by_hand, wear), scale = best_by_hand(rival, levels), max(best.capex, capex)
        verdict.note(
            "above_evaluation",
            (by_hand - npv) / capex,
            TOLERANCE,
            f"{changes} with {wear} beats its evaluation",
        )
        for value, doubt, how in (
            (by_hand, 0.0, f"with {wear}"),
            (npv, ours.operations.bracket, "as evaluated"),
        ):
            what = f"{changes} {how} beats the"
            verdict.note(
                "above_search",
                (value - best.npv) / (best.capex or capex),
                TOLERANCE,
                f"{what} search's design",
            )
            if bound is not None:
                verdict.note("above_bound", (value - doubt - bound) / scale, NOISE, f"{what} bound")
    # Without replacements no wear is priced, so dispatching every year gives the one right answer.
    plain = study.with_changes(rivals[0] | {"finance.replacements": False, "dispatch.gap": 1e-3})
    ours = evaluate(plain, detail=False).economics
    if ours.capex and (off := abs(ours.npv - npv_at_wear(plain, {}, Dispatcher())) / ours.capex) > TOLERANCE:
        verdict.faults.append(
            f"without replacements, {rivals[0]} misses every year's NPV by {off:.3%} of capex"
        )
    return verdict
