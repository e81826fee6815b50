"""Payments on each kWh or kg: premiums and production credits."""

from typing import Annotated

from inputs.messages import Message
from inputs.schema.fields import Reads, Section, Wants, YearCount, by_mass_or_energy
from inputs.units import ENERGY, LHV_KWH_PER_KG, MASS, MONEY, Quantity


class Premium(Section):
    """A payment for each kWh or kg in the first years, on top of the price. It steers the dispatch too."""

    price: Annotated[
        Quantity,
        Reads(
            dict.fromkeys(by_mass_or_energy(MONEY / MASS, -1), 1.0),
            Wants(
                Message(
                    "a price per energy (20 {currency}/MWh) or of hydrogen (2 {currency}/kg)", currency="EUR"
                )
            ),
            lambda given: given,
        ),
    ]
    """The payment."""
    years: YearCount
    """For how many years it is paid."""
    indexed: bool = False
    """Whether it rises with inflation."""

    def per(self, volume: str) -> float:
        """The payment for each unit of a total such as `export_kwh` or `hydrogen_kg`."""
        by_heating_value = volume.endswith("_kg") and self.price.dimension == MONEY / ENERGY
        return self.price.value * (LHV_KWH_PER_KG if by_heating_value else 1.0)
