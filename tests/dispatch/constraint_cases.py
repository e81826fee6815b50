"""For every constraint, a plant whose cost is worked out by hand and falls if the constraint is lost."""

from dataclasses import dataclass, field

from tests.dispatch.tiny import (
    battery,
    boiler,
    burner,
    cars,
    diesel,
    eur,
    grid,
    heat_pump,
    kw,
    link,
    load,
    market,
    pv,
    rooms,
    sale,
    stack,
    study_of,
    supply,
    tank,
)


@dataclass(frozen=True)
class Case:
    constraint: str
    cost: float
    study: dict
    audited_as: str | None = None
    """The audit's name for the fault, where that differs."""
    form: dict = field(default_factory=dict)
    """For constraints that bind only in a relaxation or a search: how to solve."""


def case(constraint, cost, steps, audited_as=None, form=None, **entries):
    return Case(constraint, cost, study_of(steps, **entries), audited_as, form or {})


END_OF_MARCH = "2023-03-31 22:00"
RELAXED = {"relaxed": True}

# fmt: off
NETWORK = [
    case("bus main.balance", 10 * 2, 1, site=load(10), grid=grid(2)),
    # Paid to import, the site can use only its 8 kW: PV cannot run backwards.
    case("pv.available", -8, 1, pv=pv(10, 0.5), site=load(8), grid=grid(-1, import_limit="20 kW")),
    case("grid.import_closed", 5 * 3, 1, pv=pv(5), site=load(10, unserved=3), grid=grid(sell=1)),
    case("grid.export_closed", -4, 1, site=load(4), grid=grid(-1, import_limit="9 kW", simultaneous=True)),
    case("grid.import_limit", 10 + 10 * 3, 2, site=load(10, unserved=3),
         grid=grid(1, import_limit=kw([10, 0]))),
    case("grid.export_limit", -4, 1, pv=pv(10), grid=grid(sell=1, export_limit="4 kW")),
    case("grid.one_direction", 3, 1, site=load(3), grid=grid(1, 2, import_limit="9 kW", export_limit="9 kW")),
    # March peaks 1 kW above the free 5 kW, and April 4 kW.
    case("grid.peak_import", 24 + 10 * (1 + 4), 4, start=END_OF_MARCH, site=load([4, 6, 9, 5]),
         grid=grid(1, peak={"above": "5 kW", "price": "10 EUR/kW", "per": "month"})),
    # A fifth kW would earn 3 and cost 5.
    case("grid.peak_export", -4 * 3, 1, pv=pv(10),
         grid=grid(sell=3, peak={"above": "4 kW", "price": "5 EUR/kW", "per": "step", "counts": "both"})),
    case("grid.request", -10 - 3, 2, pv=pv(10), grid=grid(sell=1, request=kw([None, 3]))),
    # Half of what is sent arrives; the rest of the load goes unserved.
    case("line.forward_limit", 4 + 8 * 5, 1,
         grid=grid(1, node="a"), line=link(4, efficiency=0.5), site=load(10, 5, node="b")),
    case("line.reverse_limit", 4 + 9 * 5, 1,
         grid=grid(1, node="b"), line=link(4, reverse_efficiency=0.25), site=load(10, 5, node="a")),
    case("line.reverse_size", 2 + 8 * 5, 1,
         grid=grid(1, node="b"), line=link(4, reverse_size="2 kW"), site=load(10, 5, node="a")),
    case("line.one_way", 8 * 5, 1,
         grid=grid(1, node="b"), line=link(4, one_way=True), pv=pv(2, node="a"), site=load(10, 5, node="a")),
    # Sending both ways would burn power that the site is paid to take.
    case("line.one_direction", -2, 1, grid=grid(-1, node="a"), line=link(10, efficiency=0.5),
         site=load(1, node="b")),
    case("cars.stations", 10, 1, cars=cars(10), grid=grid(1)),
    case("cars.station_limit", 6, 1, pv=pv(10, node="a"), grid=grid(1, node="b"),
         cars=cars(10, routing=True, stations={"a": {"limit": "4 kW"}, "b": {}})),
    case("cars.station_share", 7, 1, pv=pv(10, node="a"), grid=grid(1, node="b"),
         cars=cars(10, stations={"a": {"share": 0.3}, "b": {}})),
    case("trucks.max_flow", 3 * (1 - 4), 1, trucks=supply(1, max_flow="3 kg/h"), buyer=sale(4)),
    case("never_together", 5 * 3, 2, site=load([0, 5]), grid=grid([1, 3]), battery=battery(),
         never_together=[["battery.charge", "grid.import"]]),
    case("never_together", 10 + 10 * 3, 1, site=load(20), grid=grid(3), one=diesel(min_load=0.5),
         other=diesel(min_load=0.5), never_together=[["one", "other"]]),
]

TAPERED = battery(start_level=0.5, taper={"band": 0.2, "power": "1 kW"})
STORES = [
    # 9 kWh delivered take 18 from the store and 20 from the grid.
    case("battery.level", 20, 2, site=load([0, 9]), grid=grid([1, 5]),
         battery=battery(size="20 kWh", charge_efficiency=0.9, discharge_efficiency=0.5)),
    case("battery.min_level", -7, 1, grid=grid(sell=1), battery=battery(start_level=1, min_level=0.3)),
    case("battery.max_level", 8 * (1 - 3), 4, grid=market([1, 1, 3, 3]), battery=battery(max_level=0.8)),
    # The start is free, but only between the levels.
    case("battery.start_floor", -(5 - 2), 1, grid=grid(-1),
         battery=battery(start_level=None, end_level=0.5, min_level=0.2)),
    case("battery.start_ceiling", -(8 - 5), 1, grid=grid(sell=1),
         battery=battery(start_level=None, end_level=0.5, max_level=0.8)),
    case("battery.seam", 5 * 3, 3, start=END_OF_MARCH, site=load([0, 0, 5]), grid=grid([1, 1, 3]),
         battery=battery(), dispatch={"seams": "reset"}),
    case("battery.end_level", 8 - 5, 1, grid=market(1), battery=battery(start_level=0.5, end_level=0.8)),
    case("battery.min_end_level", -6, 1, grid=market(1), battery=battery(start_level=1, min_end_level=0.4)),
    case("battery.one_direction", 0, 1, grid=grid(-1), battery=battery(start_level=1, charge_efficiency=0.5)),
    case("tank.one_direction", 0, 1, grid=grid(-1), tank=tank(start_level=1, compression="2 kWh/kg")),
    # Relaxed, a battery may flow both ways and so burn energy. Still it takes only the 20 kWh that fill it...
    case("battery.room_to_fill", -20, 1, form=RELAXED, grid=grid(-1), battery=battery(charge_efficiency=0.5)),
    # ... and must pay to be rid of all the 10 that it holds.
    case("battery.stock_to_draw", 10, 1, form=RELAXED, grid=grid(sell=-1),
         battery=battery(start_level=1, end_level=0, charge_efficiency=0.5)),
    case("battery.charge_limit", 4 * (1 - 3), 3, grid=market([1, 3, 3]), battery=battery(power="4 kW")),
    case("battery.discharge_limit", 4 * (1 - 3), 3, grid=market([1, 1, 3]), battery=battery(power="0.4 /h")),
    case("battery.charge_power", 2 * (1 - 3), 2, grid=market([1, 3]), battery=battery(charge_power="0.2 /h")),
    case("battery.discharge_power", 3 * (1 - 3), 2, grid=market([1, 3]),
         battery=battery(discharge_power="3 kW")),
    # From half full it moves 3 kWh to the edge of the band; ending inside would allow only 1.
    *(case(f"battery.taper_{way}{part}", -3, 1, f"taper_{way}", grid=market(price), battery=TAPERED)
      for way, price in (("charge", -1), ("discharge", 1)) for part in ("", "_power", "_band")),
    case("tank.fill_limit", 10 + 10 * 9, 3, trucks=supply([1, 9, 9]), use=burner([0, 10, 10]),
         tank=tank(max_flow="10 kg/h")),
    case("tank.draw_limit", 10 + 10 * 9, 3, trucks=supply([1, 1, 9]), use=burner([0, 0, 20]),
         tank=tank(max_flow="10 kg/h")),
]


def ramping_from(load_before):
    return diesel(min_load=0.2, ramp="20 %/h", initially={"running": True, "load": load_before})


UNITS = [
    case("set.one_mode", 10 * (1 - 2), 1, grid=grid(sell=2),
         set=diesel(min_load=0.5, standby={"load": 0.1, "efficiency": 0.5})),
    case("set.max_load", 10 * (1 - 2) + 3, 1, grid=grid(sell=2),
         set=diesel(min_load=0.2, running_cost="3 EUR/h")),
    # Fuel is 10, 20 and 25 kW at the corners. Filling the flatter segment first would give 6 kW for 15.
    case("set.curve_order", 20, 1, site=load(6),
         set=diesel(efficiency=None, curve=[[0.2, 0.2], [0.6, 0.3], [1, 0.4]], fuel_price=eur(1))),
    case("set.ramp_up", 5 + 5 * 3, 1, site=load(10), grid=grid(3), set=ramping_from(0.3)),
    # It comes down only to 8 kW, which is cheaper than stopping and buying 5 kWh.
    case("set.ramp_down", 8, 1, site=load(5), grid=grid(3, 0), set=ramping_from(1)),
    case("set.switching", 10 + 4, 1, site=load(10), grid=grid(3), set=diesel(start_cost="4 EUR")),
    case("set.min_up", 10 + 5 + 5, 4, site=load(10), grid=grid([5, 0, 0, 0]),
         set=diesel(min_load=0.5, min_up="3 h")),
    case("set.min_down", 10 + 5 + 10, 3, site=load(10), grid=grid([5, 0, 5]),
         set=diesel(min_load=0.5, min_down="2 h")),
]

# A search holds the size as a variable. These pin it at 10 kW, inside its range.
SEARCHED = {"free_sizes": {"set.size": (2, 20)}, "pinned": {"set.size": 10}}
GROWN = {"free_sizes": {"site.growth": (1, 2)}, "pinned": {"site.growth": 1.5}}
HALF_ON = {"free_sizes": {"set.size": (8, 20)}, "pinned": {"set.size": 10, "set.on": 0.5}, "relaxed": True}
FREE_SIZES = [
    # Demand has grown to 15 kW of the 20 that it may reach. Leaving more than that unserved sells nothing.
    case("site.unserved_limit", 15 * 1, 1, form=GROWN, site=load(10, unserved=1), grid=grid(4, 3)),
    case("set.online_within_size", 10 * (1 - 2), 1, form=SEARCHED, grid=grid(sell=2),
         set=diesel(min_load=0.2)),
    case("set.online_only_if", 0, 1, form=SEARCHED, grid=grid(sell=2), set=diesel(running_cost="30 EUR/h")),
    case("set.online_whole_size", 2 * 3, 1, form=SEARCHED, site=load(2), grid=grid(3),
         set=diesel(min_load=0.5)),
    # Half of the smallest size is on.
    case("set.online_at_least", 8 / 2, 1, form=HALF_ON, grid=grid(sell=0),
         set=diesel(running_cost="1 EUR/kW/h")),
]

# At 100 EUR/kg, each kWh into the electrolyzer earns 2.
HOURLY = {"stack": stack(), "buyer": sale(100),
          "renewable_hydrogen": {"matching": "hourly", "required": True}}
PREMIUM = {"matching": "hourly", "premium": "50 EUR/kg"}
CURVED = {"stack": stack(consumption=None, heating_value="1 kWh/kg", curve=[[0.2, 0.8], [1, 0.6]]),
          "grid": grid(0), "renewable_hydrogen": {"matching": "hourly", "premium": "1 EUR/kg"}}
MATCHING = [
    case("renewable_hydrogen.timing", -20, 2, pv=pv(20, [1, 0]), grid=grid(1, 0), **HOURLY),
    # Cheap hours pass the timing test, but the 5 kWh of PV still cap the total.
    case("renewable_hydrogen.volume", -5 * 2, 2, pv=pv(5, [1, 0]), grid=grid(1), stack=stack(),
         buyer=sale(100),
         renewable_hydrogen={"matching": "hourly", "required": True, "market_price": eur(0.02)}),
    case("renewable_hydrogen.matched_input", -10 * (2 + 1), 1, pv=pv(20), grid=grid(1, 0), stack=stack(),
         buyer=sale(100), renewable_hydrogen=PREMIUM),
    # At 2 kW it makes 1.6 kg, and half of the power is solar; at 10 kW it makes 6 kg.
    case("renewable_hydrogen.matched_yield", -1.6 / 2, 1, pv=pv(1), use=burner(1.6), **CURVED),
    case("renewable_hydrogen.unmatched_yield", -6 / 2, 1, pv=pv(5), use=burner(6), **CURVED),
    # The battery's old stock cannot be relabelled, so it is sold with the spare PV.
    case("renewable_hydrogen.stored_charge", -20 - 10 - 10, 2, pv=pv(20, [1, 0]), grid=grid(sell=[1, 0]),
         battery=battery(start_level=1, charge_power="0 kW"), **HOURLY),
    case("renewable_hydrogen.released_discharge", -20, 2, pv=pv(20, [1, 0]), grid=grid(1),
         battery=battery(discharge_power="0 kW"), **HOURLY),
    # Once the PV in the battery is sold at 5, grid power that refills it is not renewable.
    case("renewable_hydrogen.stored_level", -10 * 5, 4, "stored_balance",
         pv=pv(10, [1, 0, 0, 0]), battery=battery(),
         grid=grid([9, 9, 1, 9], [0, 5, 0, 0]), **HOURLY | {"buyer": sale([0, 0, 0, 100])}),
    case("renewable_hydrogen.stored_balance", 0, 1, pv=pv(10, 0), battery=battery(start_level=1), **HOURLY),
]
HEAT = [
    # 5 kW of power take 10 kW of fuel, of which 3 kW come back as heat. The boiler makes the other 5.
    case("set.by_product", 5 + 5 * 2, 1, site=load(5), set=diesel(heat_recovery=0.3), rooms=rooms(8),
         boiler=boiler()),
    case("pump.max_load", 10 / 4 + 5 * 2, 1, grid=grid(1), rooms=rooms(15), pump=heat_pump(),
         boiler=boiler()),
]
# fmt: on

CASES = [*NETWORK, *STORES, *UNITS, *FREE_SIZES, *MATCHING, *HEAT]
