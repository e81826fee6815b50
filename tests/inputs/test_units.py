from random import Random

import pytest
from pytest import approx

from inputs import units
from inputs.units import ENERGY, MASS, MONEY, NUMBER, POWER, RATE, TIME, VOLUME, UnitError, parse_quantity


@pytest.mark.parametrize(
    ("text", "value", "dimension"),
    [
        ("120 MW", 120_000, POWER),
        ("120MWp", 120_000, POWER),
        ("20 GW", 20e6, POWER),
        ("500 W", 0.5, POWER),
        ("3 kw", 3, POWER),
        ("36 MJ", 10, ENERGY),
        ("2 kW h", 2, ENERGY),
        ("15 min", 0.25, TIME),
        ("2 weeks", 336, TIME),
        ("25 years", 25 * 8760, TIME),
        ("2 t", 2000, MASS),
        ("1000 Nm3", 89.9, MASS),
        ("1000 Sm³", 85.2, MASS),
        ("80 MEUR", 80e6, MONEY),
        ("22 k€", 22_000, MONEY),
        ("€0.2/kWh", 0.2, MONEY / ENERGY),
        ("20 c€/kWh", 0.2, MONEY / ENERGY),
        ("\N{MINUS SIGN}60 EUR/MWh", -0.06, MONEY / ENERGY),
        ("60 EUR per MWh", 0.06, MONEY / ENERGY),
        ("0.8 EUR/Sm3", 0.8 / 0.0852, MONEY / MASS),
        ("2 EUR/m3", 0.002, MONEY / VOLUME),
        ("1.33 EUR/MW/h", 0.00133, MONEY / ENERGY),
        ("8760 EUR/(kW year)", 1, MONEY / ENERGY),
        ("40 %/h", 0.4, RATE),
        ("0.5 1/h", 0.5, RATE),
        ("20 %", 0.2, NUMBER),
        (0.2, 0.2, NUMBER),
        ("1e3 kW", 1000, POWER),
        ("0,5 MW", 500, POWER),
        ("1 250,5 kW", 1250.5, POWER),
        ("1,250.5 kW", 1250.5, POWER),
        ("1.250.000 EUR", 1_250_000, MONEY),
    ],
)
def test_quantities_come_out_in_base_units(text, value, dimension):
    quantity = parse_quantity(text, "EUR")
    assert (quantity.value, quantity.dimension) == (approx(value, rel=1e-12), dimension)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("1,500 kW", "could be 1500 or 1.500"),
        ("5 mW", "milliwatts"),
        ("5 USD/kg", "not the study's currency"),
        ("5 $/kg", "not the study's currency"),
        ("5 kWhh", 'Did you mean "kWh"'),
        ("0.5 C", "0.5 /h"),
        ("100 kVA", "power factor"),
        ("5 EUR/", "no unit after"),
        ("MW", "does not start with a number"),
        ("1.2.3 kW", "not a number"),
        ("1e999 kW", "too large"),
        ("1e305 TW", "too large"),
        (True, "needs a number"),
        (float("nan"), "does not start with a number"),
    ],
)
def test_what_cannot_be_read_says_how_to_write_it(text, said):
    with pytest.raises(UnitError, match=said):
        parse_quantity(text, "EUR")


def test_signs_and_prefixes_follow_the_currency():
    assert parse_quantity("3 M$", "AUD").value == 3e6
    assert parse_quantity("3 kGBP", "GBP") == parse_quantity("£3000", "GBP")
    assert parse_quantity("3 MXN", "MXN").value == 3


def test_percentages_are_exact():
    assert [parse_quantity(f"{n} %", "EUR").value for n in range(101)] == [n / 100 for n in range(101)]


def test_any_base_unit_reads_back_as_itself():
    random = Random(1)
    for _ in range(200):
        dimension = units.Dimension(*(random.choice([-1, 0, 0, 1]) for _ in range(7)))
        assert units.parse_unit(units.base_unit(dimension, "CHF"), "CHF") == units.Quantity(1, dimension)
