"""The sites that a design is compared with: the baseline, and a site without its stores and units."""

from contextlib import suppress
from dataclasses import replace

from dispatch.control.accounts import lost_load_price
from dispatch.operate import operate
from dispatch.result import CannotOperateError
from economics.baseline import assets_of, baseline_site
from inputs.schema.catalogue.converters import Electrolyzer
from inputs.schema.catalogue.hydrogen import HydrogenLoad, HydrogenSupply
from inputs.schema.catalogue.network import Grid, Load
from inputs.schema.components.converter import Unit
from inputs.schema.components.families import Store
from inputs.schema.components.money import Asset
from inputs.site import Site
from inputs.study.study import Study
from sizing.evaluation import Dispatcher, operate_alone
from sizing.validation.setup import Setup, set_up
from sizing.validation.tasks import Finalist, Ideal, Passive, ideal_on


def baseline_study(study: Study) -> Study:
    """The study with the baseline as its site."""
    site = baseline_site(study)
    if not any(isinstance(spec, Electrolyzer) for spec in site.components.values()):
        site = replace(site, renewable_hydrogen=None)
    return replace(study, site=site)


def baseline_setup(study: Study, site: Site, design: Finalist) -> Setup:
    """Shed load costs what it costs the design, or the two would differ by a default."""
    setup = set_up(study, site)
    price = lost_load_price(design.context)
    return replace(setup, settings=setup.settings.model_copy(update={"lost_load_price": price}))


def plan_baseline(baseline: tuple[Site, Setup], _: int) -> Ideal:
    site, setup = baseline
    return ideal_on(site, setup, operate(site))


def has_no_choice(site: Site) -> bool:
    """Whether it only buys what must be served from one seller, so that all controllers do the same."""
    sellers = []
    for spec in site.components.values():
        if isinstance(spec, Load | HydrogenLoad):
            if spec.unserved_cost is not None:
                return False
        elif isinstance(spec, HydrogenSupply) or (
            isinstance(spec, Grid) and spec.request is None and not spec.simultaneous
        ):
            sellers.append(spec.type)
        elif not isinstance(spec, Asset) or spec.size:
            return False
    return len(sellers) == len(set(sellers))


def plan_passive(studies: tuple[Study, ...], number: int) -> Passive:
    """Without its stores and units or, if it cannot do without the units, without its stores alone."""
    site = studies[number].site
    built = {name: asset for name, asset in assets_of(site.components).items() if asset.size}
    choices = (
        tuple(name for name, asset in built.items() if isinstance(asset, kinds))
        for kinds in ((Store, Unit), (Store,))
    )
    for names in filter(None, dict.fromkeys(choices)):
        if not (rest := site.without(names)).components:
            return Passive(names)
        with suppress(CannotOperateError):
            return Passive(names, operate_alone(studies[number], rest, Dispatcher()).site)
    return Passive()
