"""What must hold for any plant. `operate` audits every result, so each call tests the audit too."""

import re
from dataclasses import asdict, replace
from inspect import get_annotations

import pytest
from pytest import approx

from dispatch.operate import operate
from dispatch.result import CannotOperateError
from dispatch.technologies import plant_of
from inputs.schema.catalogue import COMPONENT_CLASSES
from inputs.schema.components.money import Asset
from inputs.study.study import load_study
from tests.dispatch.random_plants import HEAT_SEEDS, SEEDS, random_study
from tests.dispatch.reference import solve_plain
from tests.dispatch.tiny import battery, grid, load, pv, sale, site_of, stack

ONLY_FOR_FINANCE = {*Asset.model_fields, "power_capex", "power_om", "power_life", "running_degradation"}
ONLY_FOR_FINANCE |= {"new", "growth"}
ONLY_FOR_FINANCE -= {"size", "variable_om"}


def declared(schema, keys):
    """Each key under the name of the class that declares it, so that shared keys count once."""
    return {f"{next(c for c in schema.__mro__ if key in get_annotations(c)).__name__}.{key}" for key in keys}


def test_the_plants_use_every_component_and_operating_key():
    parts = [part for seed in SEEDS for part in load_study(random_study(seed)).spec.components.values()]
    used = set().union(*(declared(type(part), part.model_fields_set) for part in parts))
    for schema in COMPONENT_CLASSES:
        assert declared(schema, schema.model_fields.keys() - ONLY_FOR_FINANCE) - used == set()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_fast_path_agrees_with_a_plain_solve(seed):
    site = load_study(random_study(seed)).site.with_settings(gap=(1e-6, 0.003, 0.05)[seed % 3])
    if (plain := solve_plain(site)) is None:
        with pytest.raises(CannotOperateError):
            operate(site)
        return
    result = operate(site)
    found, noise = result.operation, 1e-5 * (1 + abs(plain.cost))
    assert found.bound - noise <= plain.cost <= found.objective + noise
    assert found.gap <= site.settings.gap + 1e-9
    scale = max(abs(found.objective), result.money.abs().to_numpy().sum() / 10)
    assert found.objective - plain.cost <= site.settings.gap * scale + noise
    assert sum(line.amount for line in found.lines) == approx(found.objective)


def enlarged(written, factor):
    """A study with every power, energy, mass and fixed sum multiplied."""
    if isinstance(written, dict) and written.get("unit") in ("kW", "kg/h"):
        return written | {"values": [value and value * factor for value in written["values"]]}
    if isinstance(written, dict):
        return {key: enlarged(value, factor) for key, value in written.items()}
    if isinstance(written, str) and (amount := re.fullmatch(r"(\S+) (kW|kWh|kg|kg/h|EUR|EUR/h)", written)):
        return f"{float(amount[1]) * factor:.10g} {amount[2]}"
    return written


def cost_of(site):
    try:
        return operate(site).operation.objective
    except CannotOperateError:
        return None


@pytest.mark.parametrize("seed", range(8))
def test_a_home_and_a_country_cost_the_same_for_their_size(seed):
    home, country = (cost_of(load_study(enlarged(random_study(seed), f)).site) for f in (0.1, 1e6))
    assert country == (home and approx(home * 1e7, rel=1e-5))


@pytest.mark.parametrize("seed", [*range(8), *HEAT_SEEDS[:4]])
def test_an_aged_plant_costs_the_same_with_its_sizes_as_variables(seed):
    site = load_study(random_study(seed)).site
    sizes = {
        f"{each.name}.{key}": size * (0.85 if key == "capacity" else 1.0)
        for each in plant_of(site)
        for key, size in each.sizes().items()
    }
    site = replace(site, health={site.owner(path)[0]: 0.85 for path in sizes})
    plain = solve_plain(
        site, free_sizes={path: (v / 2, 2 * v + 1) for path, v in sizes.items()}, pinned=sizes
    )
    assert cost_of(site) == (plain and approx(plain.cost, rel=1e-5, abs=1e-5))


def halved(site, name):
    """The site with two halves in place of a PV plant or a grid."""
    part, twin = site.components[name], f"{name}_twin"
    keys = {"size": part.size / 2} if name == "pv" else {}
    if getattr(part, "peak", None):
        keys = {"peak": part.peak.model_copy(update={"above": part.peak.above / 2})}
    signals = {
        f"{half}.{key}": values / 2 if key in ("import_limit", "export_limit", "request") else values
        for path, values in site.signals.items()
        for half in (name, twin)
        if path == f"{name}.{(key := site.owner(path)[1])}"
    }
    half = part.model_copy(update=keys)
    return replace(site, components={**site.components, name: half, twin: half}).with_signals(signals)


def plant_to_split(seed):
    """A random plant that can operate, where no rule names a half and the halves gain nothing by trading."""
    while True:
        site = replace(load_study(random_study(seed)).site, never_together=(), renewable_hydrogen=None)
        if {"grid.export_price"} <= site.signals.keys() and "grid.request" not in site.signals:
            site = site.with_signals({"grid.import_price": site.signals["grid.export_price"] + 0.15})
            if solve_plain(site) is not None:
                return site
        seed += 100


@pytest.mark.parametrize("seed", range(8))
def test_splitting_a_plant_or_a_grid_leaves_the_cost(seed):
    site = plant_to_split(seed)
    whole = operate(site).operation.objective
    assert [operate(halved(site, name)).operation.objective for name in ("pv", "grid")] == approx(
        [whole, whole], rel=1e-5, abs=1e-5
    )


@pytest.mark.parametrize("name", ["pv", "grid"])
def test_splitting_a_plant_or_a_grid_leaves_every_indicator(name):
    site = site_of(
        4,
        pv=pv(40, [0, 1, 0.6, 0]),
        site=load([5, 6, 7, 19], unserved=9),
        grid=grid(
            [2, 2.1, 2.2, 2.3],
            [0.4, 0.5, 0.6, 0.7],
            import_limit="8 kW",
            export_limit="6 kW",
            emissions="1 kg/kWh",
        ),
        battery=battery(charge_efficiency=0.9),
        stack=stack(min_load=0.3),
        buyer=sale(50),
        renewable_hydrogen={"matching": "hourly"},
    )
    whole, split = operate(site), operate(halved(site, name))
    figures = [asdict(result.operation.indicators) for result in (whole, split)]
    assert sorted(figures[1].pop("mode_hours").values()) == sorted(figures[0].pop("mode_hours").values())
    assert figures[1].pop("other_carriers") == figures[0].pop("other_carriers")
    assert figures[1] == approx(figures[0], abs=1e-6)
    for column in ("reserve_up_kw", "reserve_down_kw"):
        assert list(split.table[column]) == approx(list(whole.table[column]), abs=1e-6)
