"""A plant that cannot operate says what is short, when, and which limits bind."""

import pytest

from dispatch.operate import operate
from dispatch.result import CannotOperateError
from tests.dispatch.tiny import (
    battery,
    burner,
    cars,
    diesel,
    grid,
    kw,
    link,
    load,
    pv,
    site_of,
    stack,
    supply,
)


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (
            {"workshop": load([4, 10]), "grid": grid(1, import_limit="5 kW")},
            ['"workshop"', "5 kW short", "01:00", "grid.import_limit", "workshop.unserved_cost"],
        ),
        (
            {"site": load(8, node="b"), "grid": grid(1, node="a"), "line": link(6)},
            ["2 kW short", "line.size"],
        ),
        (
            {"use": burner([0, 3]), "trucks": supply(1, max_flow="1 kg/h")},
            ["2 kg/h short", "trucks.max_flow"],
        ),
        ({"pv": pv(5), "grid": grid(sell=1, request=kw([None, 8]))}, ["grid.request", "3 kW short"]),
        (
            {"grid": grid(1), "battery": battery(power="1 kW", end_level=1)},
            ["battery.end_level", "8 kWh short"],
        ),
        (
            {
                "site": load(1),
                "set": diesel(min_load=0.5, min_up="1 h", initially={"running": True, "since": 0}),
            },
            ["4 kW too much", "set.min_load", "set.min_up"],
        ),
        ({"site": load(1), "set": diesel(min_load=0.5)}, ["1 kW short", "Check set.min_load"]),
        (
            {"site": load(15), "set": diesel(), "other": diesel(), "never_together": [["set", "other"]]},
            ["never_together"],
        ),
        (
            {"use": burner(1), "stack": stack(size="99 kW"), "grid": grid(1, import_limit="5 kW")},
            ["grid.import_limit"],
        ),
        (
            {"grid": grid(1), "cars": cars(9, stations={"main": {"limit": "7 kW"}})},
            ["cars.stations.main.limit (7 kW)"],
        ),
    ],
)
def test_a_plant_that_cannot_operate_says_why(entries, words):
    with pytest.raises(CannotOperateError) as caught:
        operate(site_of(2, **entries))
    assert [word for word in words if word not in str(caught.value)] == [], caught.value


def test_limits_that_would_not_help_are_not_blamed():
    site = site_of(
        1,
        site=load(8, node="b"),
        line=link(6),
        grid=grid(1, node="a", import_limit="6 kW"),
        trucks=supply(1, max_flow="1 kg/h"),
        use=burner(1),
    )
    with pytest.raises(
        CannotOperateError, match=r"at 00:00, with line.size \(6 kW\) reached.\nRaise that limit"
    ):
        operate(site)
