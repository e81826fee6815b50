"""The `renewable_hydrogen` section."""

from typing import Annotated, Literal

from inputs.messages import Message
from inputs.schema.fields import EnergyPrice, HydrogenPrice, Number, Reads, Section, Wants
from inputs.schema.signals import PriceSignal
from inputs.units import MASS_PRICE


class RenewableHydrogen(Section):
    """The timing test of EU Regulation 2023/1184. The defaults are its values as of 2026."""

    matching: Literal["monthly", "hourly", "eu"]
    """The period in which renewable output must cover the electrolyzers; `eu` changes with the year."""
    hourly_from: int = 2030
    """The year in which `eu` turns from monthly to hourly."""
    required: bool = False
    """Makes it a constraint: no other hydrogen is made. Otherwise the renewable share is reported."""
    premium: HydrogenPrice = 0.0
    """Earned on each kg of renewable hydrogen made."""
    sources: tuple[str, ...] | None = None
    """The contracted PV and wind plants; by default all."""
    market_price: PriceSignal | None = None
    """The zonal day-ahead price. Where it is low, an hour passes the timing test."""
    cheap_price: EnergyPrice = 0.02
    """A market price at or below this is low."""
    ets_price: (
        Annotated[
            float, Reads(MASS_PRICE, Wants(Message("a price of CO2 (80 {currency}/t)", currency="EUR")))
        ]
        | None
    ) = None
    """The price of an emission allowance."""
    ets_factor: Number = 0.36
    """A market price a MWh below this share of the allowance's price a tonne is low too."""
    co2_ceiling: Number = 3.38
    """The most CO2 a kg of renewable hydrogen may carry, in kg; above it, a warning."""

    def is_hourly(self, year: int) -> bool:
        return self.matching == "hourly" or (self.matching == "eu" and year >= self.hourly_from)
