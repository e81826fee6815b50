import pytest

from inputs.errors import InputError
from tests.dispatch.tiny import (
    battery,
    burner,
    cars,
    diesel,
    grid,
    link,
    load,
    pv,
    sale,
    site_of,
    stack,
    tank,
)

CELL = {"type": "fuel_cell", "size": "1 kW", "efficiency": 0.5}
HYDROGEN = {"grid": grid(1), "stack": stack(), "buyer": sale(5)}


@pytest.mark.parametrize(
    ("entries", "path", "said"),
    [
        ({"site": load(1)}, "site.node", 'nothing can feed the bus "main"'),
        ({"grid": grid(1), "a": load(1), "b": load(1, node="mian")}, "b.node", 'Did you mean "main"'),
        ({"grid": grid(1), "a": load(1), "pv": pv(1, node="mian")}, "pv.node", "nothing else is on the bus"),
        ({"grid": grid(1, node="a"), "line": link(1)}, "line.to", "nothing else is on the bus"),
        ({"grid": grid(sell=1), "site": load(1)}, "site.node", "nothing can feed"),
        ({"battery": battery(end_level=None), "site": load(1)}, "site.node", "nothing can feed"),
        (
            {"pv": pv(1, node="b"), "line": link(1, one_way=True), "site": load(1, node="a")},
            "site.node",
            'nothing can feed the bus "a"',
        ),
        ({"stack": stack(), "cell": CELL}, "cell.node", "nothing can feed"),
        ({"grid": grid(1), "stack": stack()}, "stack.hydrogen_node", "nothing else is on the bus"),
        (
            {"grid": grid(1), "use": burner(1, hydrogen_node="main")},
            "use.hydrogen_node",
            "each of electricity and",
        ),
        (
            {"grid": grid(1, node="north"), "cars": cars(1, stations={"north": {}, "nord": {}})},
            "cars.stations.nord",
            'Did you mean "north"',
        ),
        ({"grid": grid(1), "finance": load(1)}, "components.finance", "a section has this name"),
        (
            {"grid": grid(1), "battery": battery(), "never_together": [["battery", "grid.import"]]},
            "never_together.0",
            "battery.charge, battery.discharge",
        ),
        (
            {"site": load(1), "set": diesel(), "never_together": [["set", "set.on"]]},
            "never_together.0",
            "same thing twice",
        ),
        (
            {"site": load(1), "pv": pv(1), "renewable_hydrogen": {"matching": "eu"}},
            "renewable_hydrogen",
            "makes no hydrogen",
        ),
        (
            HYDROGEN | {"renewable_hydrogen": {"matching": "eu", "sources": ["grid"]}},
            "renewable_hydrogen.sources",
            "no PV or wind plant",
        ),
    ],
)
def test_components_that_do_not_fit_together_are_named(entries, path, said):
    with pytest.raises(InputError) as caught:
        site_of(1, **entries)
    assert any(fault.path == path and said in fault.message for fault in caught.value.faults), caught.value


@pytest.mark.parametrize(
    ("entries", "buses"),
    [
        ({"battery": battery(start_level=1), "site": load(1)}, {"main": "electric"}),
        (
            {"tank": tank(start_level=1), "cell": CELL, "site": load(1)},
            {"main": "electric", "hydrogen": "hydrogen"},
        ),
        (
            {"pv": pv(1, node="b"), "line": link(1), "site": load(1, node="a")},
            {"a": "electric", "b": "electric"},
        ),
    ],
)
def test_stock_and_links_feed_a_bus(entries, buses):
    assert {bus: carrier.name for bus, carrier in site_of(1, **entries).buses.items()} == buses


def test_removing_a_component_removes_its_signals_and_rules():
    rules = [["set", "grid.import", "battery.charge"], ["set", "grid.export"]]
    site = site_of(1, grid=grid(1, 1), set=diesel(), battery=battery(), never_together=rules).without(["set"])
    assert site.never_together == (("grid.import", "battery.charge"),)
    assert set(site.signals) == {"grid.import_price", "grid.export_price"}
