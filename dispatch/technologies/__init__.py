"""The technologies: what all must implement (`base`), what each family shares, and the `catalogue`."""

from dispatch.state import InitialState
from dispatch.technologies.base.technology import AnyTechnology
from dispatch.technologies.catalogue import TECHNOLOGIES
from dispatch.technologies.matching import Matching
from inputs.site import Site


def plant_of(site: Site, initial_state: InitialState | None = None) -> list[AnyTechnology]:
    """The technology of each component, followed by `Matching` if the study has `renewable_hydrogen`."""
    plant = [
        TECHNOLOGIES[type(spec)].equations(name, spec, site, initial_state)
        for name, spec in site.components.items()
    ]
    if site.renewable_hydrogen is None:
        return plant
    return [*plant, Matching(site.renewable_hydrogen, site, plant, initial_state)]
