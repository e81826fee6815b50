"""The forms in which energy flows. Balances, messages, indicators and reports read them from here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from inputs.messages import Message
from inputs.units import LHV_KWH_PER_KG


@dataclass(frozen=True, kw_only=True)
class Carrier:
    """A form of energy, such as electricity. Each bus balances exactly one."""

    name: str
    """Its key in the results."""
    label: Message
    noun: Message
    """Its name inside a sentence."""
    unit: Literal["kWh", "kg"]
    kwh_per_unit: float
    colour: str

    @property
    def rate_unit(self) -> str:
        return "kW" if self.unit == "kWh" else "kg/h"

    def rate_column(self, flow: str) -> str:
        """Such as `charge_kw` or `fill_kg_h`."""
        return f"{flow}_{self.rate_unit.lower().replace('/', '_')}"

    def amount_column(self, amount: str) -> str:
        """Such as `level_kwh` or `level_kg`."""
        return f"{amount}_{self.unit.lower()}"

    def total_key(self, what: str) -> str:
        """Such as `hydrogen_vented_kg`."""
        return self.amount_column(f"{self.name}_{what}")


ELECTRICITY = Carrier(
    name="electric",
    label=Message("Electricity"),
    noun=Message("electricity"),
    unit="kWh",
    kwh_per_unit=1.0,
    colour="#16324F",
)
HYDROGEN = Carrier(
    name="hydrogen",
    label=Message("Hydrogen"),
    noun=Message("hydrogen"),
    unit="kg",
    kwh_per_unit=LHV_KWH_PER_KG,
    colour="#0E8C8C",
)
HEAT = Carrier(
    name="heat",
    label=Message("Heat"),
    noun=Message("heat"),
    unit="kWh",
    kwh_per_unit=1.0,
    colour="#B5452F",
)
CARRIERS = {carrier.name: carrier for carrier in (ELECTRICITY, HYDROGEN, HEAT)}
"""In the order in which the reports show them."""
FURTHER_CARRIERS = tuple(carrier for carrier in CARRIERS.values() if carrier not in (ELECTRICITY, HYDROGEN))
"""Results have fields for electricity and hydrogen. They hold the rest by `total_key`."""


def further_amounts(totals: Mapping[str, float], what: str) -> dict[Carrier, float]:
    """Those of some totals, by `total_key`, that are of one kind, such as `unserved`."""
    return {each: totals[key] for each in FURTHER_CARRIERS if (key := each.total_key(what)) in totals}


def unserved_by_carrier(kwh: float, kg: float, other_carriers: Mapping[str, float]) -> dict[Carrier, float]:
    """From a result's fields for electricity, for hydrogen and for the rest."""
    return {ELECTRICITY: kwh, HYDROGEN: kg} | further_amounts(other_carriers, "unserved")
