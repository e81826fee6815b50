"""The sites that a design is compared with: the baseline, and a site without its stores and units."""

from contextlib import suppress
from dataclasses import replace

from dispatch.control.accounts import lost_load_price
from dispatch.operate import operate
from dispatch.result import CannotOperateError
from economics.baseline import assets_of, baseline_site
from inputs.carriers import ELECTRICITY, HYDROGEN
from inputs.schema.components.converter import Unit
from inputs.schema.components.families import Counterparty, Demand, Store
from inputs.schema.components.money import Asset
from inputs.site import Site
from inputs.study.study import Study
from sizing.evaluation import Dispatcher, operate_alone
from sizing.validation.setup import Setup, set_up
from sizing.validation.tasks import Finalist, IdealPlan, PassiveSite, ideal_on


def baseline_study(study: Study) -> Study:
    """The study with the baseline as its site."""
    site = baseline_site(study)
    if not any(spec.converts(ELECTRICITY, HYDROGEN) for spec in site.components.values()):
        site = replace(site, renewable_hydrogen=None)
    return replace(study, site=site)


def baseline_setup(study: Study, site: Site, design: Finalist) -> Setup:
    """Takes the design's price of lost load, since the default price would differ between the two sites."""
    setup = set_up(study, site)
    price = lost_load_price(design.context)
    return replace(setup, settings=setup.settings.model_copy(update={"lost_load_price": price}))


def plan_baseline(baseline: tuple[Site, Setup], _: int) -> IdealPlan:
    site, setup = baseline
    return ideal_on(site, setup, operate(site))


def has_no_choice(site: Site) -> bool:
    """Whether the site only buys its fixed demand, each carrier from one seller, so control is moot."""
    sellers = []
    for spec in site.components.values():
        if isinstance(spec, Counterparty) and not spec.leaves_a_choice:
            sellers += [] if isinstance(spec, Demand) else [spec.carrier]
        elif not isinstance(spec, Asset) or spec.size:
            return False
    return len(sellers) == len(set(sellers))


def plan_passive(studies: tuple[Study, ...], number: int) -> PassiveSite:
    """Operates a site without its stores and units or, if it needs the units, without its stores alone."""
    site = studies[number].site
    built = {name: asset for name, asset in assets_of(site.components).items() if asset.size}
    choices = (
        tuple(name for name, asset in built.items() if isinstance(asset, kinds))
        for kinds in ((Store, Unit), (Store,))
    )
    for names in filter(None, dict.fromkeys(choices)):
        if not (rest := site.without(names)).components:
            return PassiveSite(names)
        with suppress(CannotOperateError):
            return PassiveSite(names, operate_alone(studies[number], rest, Dispatcher()).site)
    return PassiveSite()
