import pytest
from pytest import approx

from inputs.errors import InputError
from sizing.checks import check_cases
from sizing.space import design_space, method_for
from tests.sizing.shop import shop

HYDROGEN = {
    "components.tank": {"type": "tank", "size": "1 kg"},
    "components.maker": {"type": "electrolyzer", "size": "1 kW", "consumption": "50 kWh/kg"},
    "components.buyer": {"type": "hydrogen_sale", "price": "1 EUR/kg"},
}


def space_of(vary, changes=None):
    return design_space(shop(changes, sizing={"vary": vary}))


def test_a_range_keeps_the_users_unit_and_never_passes_its_top():
    (axis,) = space_of({"pv.size": {"min": 0, "max": "1 MW", "step": "300 kW"}}).axes
    assert axis.options == ("0 MW", "0.3 MW", "0.6 MW", "0.9 MW")
    assert (axis.unit, axis.values, axis.size_of) == ("kW", (0, 300, 600, 900), ("pv", "size"))


def test_steps_reach_the_top_despite_binary_fractions():
    (axis,) = space_of({"finance.inflation": {"min": -0.3, "max": 0.3, "step": 0.1}}).axes
    assert axis.options == (-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3)
    assert axis.size_of is None


def test_a_list_is_sorted_without_repeats_and_numbers_snap_to_it():
    space = space_of({"pv.size": ["1 MW", "5 kW", "1000 kW", 0], "pv.existing": [True, False]})
    assert space.axes[0].values == (0, 5, 1000)
    assert [space.axes[0].written(kw) for kw in (-1, 2, 3, 600, 5000)] == [0, 0, "5 kW", "1000 kW", "1000 kW"]
    assert space.count == len(list(space.combinations())) == 6
    assert space.values({"pv.size": "1 MW", "pv.existing": True}) == {"pv.size": 1000, "pv.existing": None}


def test_hydrogen_given_as_energy_is_counted_in_kg():
    space = space_of({"tank.size": {"min": 0, "max": "3333 kWh"}}, HYDROGEN)
    assert (space.count, space.axes[0].unit, space.axes[0].high) == (None, "kg", approx(100))
    assert space.changes({"tank.size": 50}) == {"tank.size": "1666.5 kWh"}
    assert space.values({"tank.size": "1666.5 kWh"}) == {"tank.size": approx(50)}


@pytest.mark.parametrize(
    ("vary", "method"),
    [
        ({"pv.size": ["1 kW", "2 kW"]}, "sweep"),
        ({"pv.size": {"min": 0, "max": "9 kW"}}, "search"),
        ({"pv.size": {"min": 0, "max": "900 kW", "step": "1 kW"}}, "search"),
        ({"pv.capex": {"min": 0, "max": "900 EUR/kW", "step": "1 EUR/kW"}}, "sweep"),
    ],
)
def test_the_method_suits_the_space(vary, method):
    study = shop(sizing={"vary": vary})
    assert method_for(study, design_space(study)) == method


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"pv.sise": ["1 kW"]}, 'Did you mean "size"'),
        ({"pv.size": ["1 kW", "2 kWh"]}, "is an energy"),
        ({"pv.size": {"min": "2 kW", "max": "1 kW", "step": "1 kW"}}, "Swap them"),
        ({"pv.size": {"min": 0, "max": "9 kW", "step": 1}}, "differ in kind"),
        ({"pv.size": {"min": 0, "max": "9 kW", "step": 0}}, "more than zero"),
        ({"pv.size": {"min": 0, "max": "9 GW", "step": "1 W"}}, "larger step"),
        ({"pv.size": {"min": 0, "max": "9 kW"}}, "needs a step"),
        ({"sizing.objective": ["irr"]}, "cannot be varied"),
        ({"grid.import_price.plus": [0], "grid.import_price": [0]}, "a part of"),
    ],
)
def test_a_bad_space_is_refused_with_a_remedy(vary, words):
    with pytest.raises(InputError, match=words):
        check_cases(shop(sizing={"vary": vary, "method": "sweep"}))


def test_the_faults_of_all_sections_come_together():
    study = shop(
        sizing={"vary": {"pv.size": ["1 kg"]}},
        scenarios={"odd": {"wind.size": "1 kW"}},
        sensitivity={"pv.life": {"by": ["10 %"]}},
        risk={"vary": {"pv.capex": {"normal": ["100 EUR/kW", "100 EUR/kW"]}}},
    )
    with pytest.raises(InputError) as refusal:
        check_cases(study)
    paths = [fault.path for fault in refusal.value.faults]
    assert paths == ["wind.size", "pv.size", "sensitivity.pv.life", "risk.vary.pv.capex"]
