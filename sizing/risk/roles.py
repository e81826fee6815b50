"""How each uncertain input reaches the dispatch. Nothing of the project's own site is solved here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dispatch.fingerprint import fingerprint
from dispatch.result import CannotOperateError
from economics.baseline import assets_of
from economics.conditions import priced_wear
from economics.finance_inputs import FinanceInputs, finance_of
from inputs.errors import InputError
from inputs.prices import price_paths
from inputs.study.study import Study
from sizing.evaluation import first_site, operations_key
from sizing.risk.batches import changed_places
from sizing.risk.draws import Input, alike, changes_of
from sizing.values import Changes

_OVER_THE_YEARS = {"escalation", "inflation", "growth", "lifespans"}


def held_key(study: Study) -> str:
    """`operations_key` without the costs and rates that set the price of wear.

    Lifetimes in hours or cycles stay in the key, since a plant may limit its use to just avoid a replacement.
    """
    assets = assets_of(study.spec.components)
    lives = [assets[name].lifespans for name in priced_wear(study.site, finance_of(study))]
    return operations_key(study, wear=False) + repr(lives)


def _first_year_key(study: Study) -> str:
    site = first_site(study)
    return fingerprint(replace(site, wear_prices=dict.fromkeys(priced_wear(site, finance_of(study)), 1.0)))


def moving(study: Study, inputs: Sequence[Input], key: Callable[[Study], str]) -> list[Input]:
    """The inputs that change the study's fingerprint `key`.

    Each is probed in the study as written, in the first draw, and under each unordered choice that is drawn.
    """

    def key_at(changes: Changes) -> str:
        try:
            return key(study.with_changes(changes))
        except (InputError, CannotOperateError):
            return ""

    drawn_once = changes_of([drawn for drawn in inputs if drawn.ordered], 0)
    choices = [probe for drawn in inputs if not drawn.ordered for probe in drawn.probes]
    settings = [(each, key_at(each)) for each in ({}, drawn_once, *(drawn_once | one for one in choices))]
    return [
        drawn
        for drawn in inputs
        if any(
            key_at(setting | probe) != own
            for setting, own in settings
            for probe in (drawn.probes if drawn.listed else [drawn.probes[0], drawn.probes[-1]])
        )
    ]


def _sets_only_money(study: Study, drawn: Input) -> bool:
    if drawn.name.startswith("finance."):
        return not drawn.listed or drawn.name.endswith(".price")
    first, last = (study.with_changes(drawn.changes(knot)) for knot in (drawn.knots[0], drawn.knots[-1]))
    prices = price_paths(study.spec)
    moved = {
        path
        for path, values in first.site.signals.items()
        if not np.array_equal(values, last.site.signals.get(path, ()))
    }
    return drawn.name in prices or (bool(moved) and moved <= {*prices})


def _acts_over_the_years(study: Study, drawn: Input) -> bool:
    ends = (
        FinanceInputs.of(study.with_changes(drawn.changes(knot)))
        for knot in (drawn.knots[0], drawn.knots[-1])
    )
    return any(_OVER_THE_YEARS.intersection(place) for place in changed_places(*ends))


@dataclass(frozen=True)
class Roles:
    """The uncertain inputs by their effect on the dispatch. All others affect only the finance model."""

    exact: Sequence[Input] = ()
    """Each combination of their values is operated in full."""
    derived: Sequence[Input] = ()
    """Their effect on the operation is interpolated between anchors."""
    held: Sequence[Input] = ()
    """They only move the price of wear. Unless other inputs are derived, the operation stays as it is."""
    in_first_year: Sequence[Input] = ()
    """The derived inputs that change the first year. The others act through ageing, growth or escalation."""
    physical: Sequence[Input] = ()
    """The derived inputs that may keep the plant from operating."""


def roles_of(study: Study, inputs: Sequence[Input], affordable: int) -> Roles:
    """Sorts the inputs into roles. `affordable` is the number of cases that may be operated in full.

    If the draws have no more distinct operations than that, all inputs that affect the dispatch are exact.
    """
    draws = np.arange(len(inputs[0].numbers))
    influential = moving(study, inputs, operations_key)
    if len(alike(influential, draws)) <= affordable:
        return Roles(influential)
    movers = moving(study, inputs, held_key)
    held = [drawn for drawn in influential if drawn not in movers]
    if len(alike(movers, draws)) <= affordable:
        return Roles(movers, held=held)
    numbers = [drawn for drawn in movers if drawn.ordered and len(drawn.knots) > 1]
    money = [drawn for drawn in numbers if _sets_only_money(study, drawn)]
    # Other listed numbers may be labels, such as the year of a series, so they are not interpolated.
    first = [
        drawn
        for drawn in moving(study, numbers, _first_year_key)
        if drawn in money or drawn.is_relative or not drawn.listed
    ]
    derived = [drawn for drawn in numbers if drawn in first or _acts_over_the_years(study, drawn)]
    exact = [drawn for drawn in movers if drawn not in derived]
    physical = [drawn for drawn in derived if drawn not in money and not drawn.name.startswith("finance.")]
    return Roles(exact, derived, held, first, physical)
