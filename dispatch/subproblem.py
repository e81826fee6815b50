"""The Benders subproblem: a lower bound on a year's cost, at any sizes, health, demand and prices."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from dispatch.compiled import Compiled
from dispatch.model.block import Block
from dispatch.model.model import Term, Variable
from dispatch.operate import unbounded_input_error
from dispatch.result import CannotOperateError, Category
from dispatch.solving.parametric import Parametric, PricedProblem, Tangent
from dispatch.solving.problem import InfeasibleError, UnboundedError
from dispatch.technologies import plant_of
from dispatch.technologies.base.technology import Role
from dispatch.timing import at_step
from inputs.axis import Floats
from inputs.carriers import ELECTRICITY, HYDROGEN
from inputs.messages import Message
from inputs.schema.components.families import Connection
from inputs.schema.components.money import Asset
from inputs.site import Site

SAMPLE_BLOCKS, SAMPLE_DAYS = 12, 3
SEASONAL_STEPS = 8
"""The steps a day in the sample of a site with seasonal storage."""


@dataclass(frozen=True)
class PricedSum:
    """A yearly total that is one term of the subproblem's objective. Each solve gives it a price."""

    weight: Callable[[str, Category, str], float] = lambda component, category, price_path: 0.0
    """The weight of each money line in the total."""
    of_roles: Mapping[Role, float] = field(default_factory=dict)
    """By role: the weight of each kWh or kg of the indicator terms that have it."""
    of_lines: Mapping[Category, float] = field(default_factory=dict)
    """By category: the weight of each kWh or kg that its money lines pay for."""
    use_of: str | None = None
    """A component whose hours on or cycles, times its size, are added to the total."""


Quota = Mapping[Role, float]
"""A weighted sum of the site's yearly figures, which must not pass a limit."""
Ranges = Mapping[str, tuple[float, float]]
"""Bounds by path: of a `size`, a battery's `power`, the aged size (`capacity`), or a demand's `growth`."""


def sample_of(site: Site) -> Site | None:
    """A short approximation of a long span: a few days from each twelfth of it. None if it is too short."""
    day = round(24 / site.axis.step_h)
    block = SAMPLE_DAYS * day
    if not day or site.axis.steps < 3 * SAMPLE_BLOCKS * block:
        return None
    is_island = not any(isinstance(each, Connection) for each in site.components.values())
    burns_hydrogen = any(each.converts(HYDROGEN, ELECTRICITY) for each in site.components.values())
    if is_island and burns_hydrogen and day % SEASONAL_STEPS == 0 == site.axis.steps % day:
        # An island stores hydrogen across seasons, so keep every day and lengthen the steps.
        return at_step(site, site.axis.step * (day // SEASONAL_STEPS))
    stride = site.axis.steps / day / SAMPLE_BLOCKS
    firsts = np.round((np.arange(SAMPLE_BLOCKS) + 0.5) * stride - SAMPLE_DAYS / 2).astype(np.int64) * day
    steps = (firsts[:, None] + np.arange(block)).ravel()
    signals = {path: values[steps] for path, values in site.signals.items()}
    # Without `whole_axis`, the sample has billing periods of its own, and not the study's first ones.
    return replace(site.on(site.axis.window(0, len(steps)), signals), whole_axis=None)


def with_linearised_clipping(site: Site, health: Mapping[str, float]) -> Site:
    """The site with clipped PV output linearised around `health`.

    Clipped output is concave in health, so this tangent never understates it, and the bound stays valid.
    """
    aged, signals = replace(site, health=health), dict[str, Floats]()
    for name, clipping in site.clipping.items():
        if (path := f"{name}.profile") in site.signals:
            at_cap = clipping.at_cap(share := health.get(name, 1.0), site.axis.steps)
            signals |= {path: np.maximum(aged.signals[path] - at_cap / share, 0.0), f"{name}.at_cap": at_cap}
    return replace(site, signals={**site.signals, **signals}, health={}, clipping={}, profile_health={})


def coarsest(site: Site, ranges: Ranges) -> Site:
    """The site in hourly steps, if its shorter steps only repeat hourly signals and the LP stays exact."""
    axis, count = site.axis, round(1 / site.axis.step_h)
    if (
        count < 2
        or count * axis.step_h != 1
        or axis.steps % count
        or axis.start.minute
        or site.renewable_hydrogen
    ):
        return site
    hours = (values.reshape(-1, count) for values in site.signals.values())
    is_hourly = all((each == each[:, :1]).all() for each in hours)
    largest = defaultdict[str, dict[str, float]](dict)
    for path, (_, highest) in ranges.items():
        name, key = site.owner(path)
        largest[name][key] = highest
    if is_hourly and all(each.averages_exactly(largest[each.name]) for each in plant_of(site)):
        return at_step(site, axis.step * count)
    return site


class Subproblem:
    """The dispatch as an LP in which sizes, ageing and quota limits are parameters.

    `losses` holds, for each unit or link that ages, its largest -log(health).
    """

    def __init__(
        self,
        site: Site,
        ranges: Ranges,
        losses: Mapping[str, float],
        amounts: Sequence[PricedSum],
        quotas: Sequence[Quota],
    ) -> None:
        site = coarsest(site, ranges)
        self._ranges, self._quotas = ranges, quotas
        self._hours = site.axis.hours * site.axis.year_factor
        # Each coefficient is linear in the health or, where ageing raises the intake, in its inverse.
        ageing = {name: spec.ageing for name, spec in site.components.items() if isinstance(spec, Asset)}
        self._signs = np.array([1.0 if ageing[name] == "intake" else -1.0 for name in losses])
        self._reach = np.expm1(self._signs * list(losses.values()))
        self._compiled, columns, penalties = self._elastic(site)
        aged = (
            self._elastic(replace(site, health={name: math.exp(-loss)}))[0] for name, loss in losses.items()
        )
        variants = [_priced(each, amounts) for each in aged]
        try:
            steps = self._compiled.goal().piece_steps
            self._lp = Parametric(_priced(self._compiled, amounts), variants, columns, penalties, steps)
        except InfeasibleError:
            raise _must_run_error() from None

    def _elastic(self, site: Site) -> tuple[Compiled, np.ndarray, Floats]:
        """The model with slack variables, the columns of its parameters, and each column's slack penalty."""
        compiled = Compiled(site, free_sizes=self._ranges, elastic=True)
        model, penalties, parameters = compiled.model, dict[Variable, float](), []
        for variable, what in model.shortfalls.items():
            penalties[variable] = what.weight_a_unit
            if variable.path.startswith("bus "):
                # With a way to dump power, nothing would bound what a grid can import.
                variable.upper = 0.0
        for path in self._ranges:
            name, key = site.owner(path)
            Block(model, name).size(0.0, key)
            parameters.append(model.variables[path])
        for number, quota in enumerate(self._quotas):
            limit, excess = _add_quota(compiled, Block(model, f"quota {number}"), quota)
            parameters.append(limit)
            penalties[excess] = float(site.axis.steps)
        weights = np.zeros(model.columns)
        for variable, weight in penalties.items():
            weights[model.spans[variable]] = weight
        return compiled, np.array([model.spans[each][0] for each in parameters], dtype=np.int64), weights

    def at(self, point: Floats, losses: Floats, prices: Floats) -> Tangent:
        """Solves at a point: a value for each range, then each quota's yearly limit (infinite for none).

        The result's `blend_slopes` are the slopes with respect to `losses`.
        """
        per_unit = np.where(np.arange(len(point)) < len(self._ranges), 1.0, 1 / self._hours)
        factors = np.exp(self._signs * losses)
        try:
            found = self._lp.at(point * per_unit, (factors - 1) / self._reach, prices)
        except InfeasibleError:
            raise _must_run_error() from None
        except UnboundedError as error:
            raise unbounded_input_error(error) from None
        by_loss = found.blend_slopes * self._signs * factors / self._reach
        return replace(found, slopes=found.slopes * per_unit, blend_slopes=by_loss)

    def quota_totals(self) -> Floats:
        """Each quota's yearly sum in the last solve."""
        model, values = self._compiled.model, self._lp.values
        means = [
            sum(
                float(np.mean(model.linear(term).at(values) * factor))
                for term, factor in _indicator_terms(self._compiled, quota)
            )
            for quota in self._quotas
        ]
        return np.array([mean * self._hours for mean in means], dtype=float)

    def free_memory(self) -> None:
        self._lp.free_memory()

    def raise_penalty(self, factor: float) -> None:
        """Raises the penalty on slack. The optimum can only rise, so earlier cuts stay valid."""
        self._lp.penalty *= factor


def _indicator_terms(compiled: Compiled, weights: Mapping[Role, float]) -> list[tuple[Term, Floats | float]]:
    return [
        (compiled.model.quantities[f"{each.name}.{term.column}"], term.factor * weights[term.role])
        for each in compiled.plant
        for term in each.indicator_terms()
        if term.role in weights
    ]


def _terms(compiled: Compiled, amount: PricedSum) -> list[tuple[Term, Floats | float]]:
    quantities, axis = compiled.model.quantities, compiled.site.axis
    yearly_h = axis.step_h * axis.year_factor
    terms = [(term, price * yearly_h) for term, price in _indicator_terms(compiled, amount.of_roles)]
    for technology in compiled.plant:
        name = technology.name
        if name == amount.use_of:
            quantity, factor = technology.use()
            terms.append((quantities[f"{name}.{quantity}"], factor * yearly_h))
        for cost in technology.cost_terms():
            weight = amount.weight(name, cost.category, f"{name}.{cost.key}")
            price = weight * (cost.year_factor or axis.year_factor) * cost.price
            if np.any(price := price + amount.of_lines.get(cost.category, 0.0) * yearly_h):
                terms.append((quantities[f"{name}.{cost.quantity}"], price))
    return terms


def _priced(compiled: Compiled, amounts: Sequence[PricedSum]) -> PricedProblem:
    """The LP and each total's coefficients. The LP's own costs serve only to scale it, so use is left out."""
    model = compiled.model
    model.costs = [term for amount in amounts if amount.use_of is None for term in _terms(compiled, amount)]
    return PricedProblem(
        model.problem(), np.array([np.append(*model.cost(_terms(compiled, each))) for each in amounts])
    )


def _add_quota(compiled: Compiled, block: Block, quota: Quota) -> tuple[Variable, Variable]:
    """Adds the quota's constraint. Returns its limit and its slack variable, both as means over the span."""
    terms = [(term, block.data(factor)) for term, factor in _indicator_terms(compiled, quota)]
    limit = block.variable("limit", lower=-np.inf, per=block.whole_span)
    excess = block.variable("excess", per=block.whole_span)
    block.constraint(
        "quota",
        lambda t: sum(factor(t) * term(t) for term, factor in terms) <= limit(t) + excess(t),
        per=block.whole_span,
    )
    return limit, excess


def _must_run_error() -> CannotOperateError:
    return CannotOperateError(
        Message("A unit that must keep running has no use for its output, which the search cannot weigh.")
        + "\n"
        + Message("Check initially and min_up, or set sizing.method to sweep.")
    )
