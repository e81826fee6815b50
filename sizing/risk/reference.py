"""The reference case, which is operated in full, and the coordinates and outputs in which draws differ."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from economics.conditions import market_conditions
from economics.finance_inputs import ComponentPurchase, FinanceInputs, finance_of
from economics.result import ByYear, OperatingLine, Operations, SiteYears
from economics.timeline import growth, premium_index, price_index
from inputs.axis import Floats
from inputs.prices import price_paths
from inputs.schema.components.families import Demand
from inputs.schema.sections.finance import Finance
from inputs.schema.sections.premium import Premium
from inputs.study.study import Study
from sizing.risk.draws import Input

SITES = ("project", "baseline")
_TOTALS = ("electricity_kwh", "hydrogen_kg", "hydrogen_bought_kg")
_BY_COMPONENT = ("use", "premium_volumes")

Output = tuple[Any, ...]
"""The site, the field of its `SiteYears`, and then the component or the four names of a line."""
STEERED: Output = ("", "steered")
"""The output for the part of the dispatch's objective that no other output holds, such as wear at a price
that the study sets.
"""
BALANCE: Output = ("project", "lines", "", "interpolation", "upkeep", "")
"""An artificial money line that makes the interpolated lines add up to the interpolated net value."""
Numbers = Mapping[str, Floats]
"""By input name, its `Input.numbers` for some draws."""


def outputs_of(operations: Operations) -> Iterator[tuple[Output, Sequence[float]]]:
    """Each output with its values by year."""
    for name in SITES:
        if (site := getattr(operations, name)) is not None:
            for line in site.lines:
                yield (name, "lines", line.component, line.name, line.category, line.price_path), line.cash
            yield from (((name, field), values) for field in _TOTALS if (values := getattr(site, field)))
            for field in _BY_COMPONENT:
                yield from (((name, field, key), values) for key, values in getattr(site, field).items())


def left_open(operations: Operations) -> Floats:
    """By year, how much the net value would rise if each dispatch reached its bound."""
    baseline = operations.baseline.left_open if operations.baseline else ()
    return np.asarray(np.subtract(operations.project.left_open, baseline or 0.0))


def _site_with(site: SiteYears, outputs: Mapping[Output, Any]) -> SiteYears:
    fields: dict[str, Any] = {"lines": (), "use": {}, "premium_volumes": {}}
    for (field, *key), values in outputs.items():
        if field == "lines":
            fields[field] += (OperatingLine(key[0], key[1], key[2], key[3], values),)
        elif key:
            fields[field][key[0]] = values
        else:
            fields[field] = values
    return replace(site, **fields)


def _payments(finance: Finance) -> list[tuple[str, str, Premium]]:
    """Each premium and production credit, with the path of its price and its component."""
    kinds = {"premiums": finance.premiums, "tax.production_credits": finance.production_credits}
    return [
        (f"finance.{key}.{name}.price", name, payment)
        for key, each in kinds.items()
        for name, payment in each.items()
    ]


def _prices(study: Study) -> dict[str, Floats]:
    """Each price that is a number or a signal."""
    found = {path: study.site.signals.get(path, study.parsed(path)) for path in price_paths(study.spec)}
    for path, name, payment in _payments(finance_of(study)):
        found[path] = payment.per(study.spec.components[name].premium_volume)
    return {
        path: np.atleast_1d(price) for path, price in found.items() if isinstance(price, float | np.ndarray)
    }


def _price_ratios(study: Study, drawn: Input, own: float) -> Iterator[tuple[str, tuple[Floats, Floats]]]:
    """For each price that an input changes: its path, and a curve of the price against the input.

    The curve is some values of the input, and the mean price at each divided by the study's. Dividing by a
    mean price near zero cannot recover a volume, so such a price is left out, and its cash is interpolated
    directly.
    """
    knots, places = np.unique([own, *drawn.knots], return_index=True)
    probed = [_prices(study.with_changes(probe)) for probe in drawn.probes]
    for path, price in _prices(study).items():
        if price.mean() and all(path in each for each in probed):
            prices = np.array([price, *(each[path] for each in probed)])[places]
            ratios = prices.mean(axis=1) / price.mean()
            drawn_ratios = np.interp(drawn.numbers, knots, ratios)
            is_scaled = np.allclose(prices, ratios[:, None] * price, atol=0)
            if (ratios != 1).any() and (
                np.abs(drawn_ratios) > 1e-9 if is_scaled else drawn_ratios > 0.05
            ).all():
                yield path, (knots, ratios)


@dataclass(frozen=True)
class WearCoordinate:
    """The coordinate for a component's price of wear. Its value, or level, is that price over `unit`."""

    site: str
    name: str
    size: float
    unit: float
    levels: Floats
    """The reference case's level in each year."""
    usual: Floats
    """A typical level by year.

    It rises with the real discount rate, as an optimal price of wear does, and peaks at the asset's
    rule-of-thumb `wear_cost`.
    """

    @classmethod
    def of(cls, site: str, bought: ComponentPurchase, prices: ByYear, finance: Finance) -> "WearCoordinate":
        rise = ((1 + finance.discount_rate) / (1 + finance.inflation)) ** np.arange(finance.years)
        usual = bought.asset.wear_cost * rise / rise.max()
        unit = max(bought.asset.wear_cost, *prices) or 1.0
        return cls(site, bought.name, bought.asset.size, unit, np.array(prices) / unit, usual / unit)

    def moved(self, levels: Floats, step: Floats | float) -> Floats:
        """The levels moved by a share `step` of themselves, or of the usual level if that is more."""
        return np.asarray(np.maximum(levels + step * np.maximum(levels, self.usual), 0.0))

    @property
    def top(self) -> Floats:
        """The highest level allowed. No anchor lies beyond it."""
        return self.moved(np.maximum(self.levels, self.usual), 1.0)

    @property
    def sign(self) -> int:
        """1 for the project and -1 for the baseline, since a better-run baseline lowers the project's NPV."""
        return 1 if self.site == "project" else -1

    @property
    def output(self) -> Output:
        return self.site, "use", self.name


@dataclass(frozen=True)
class Reference:
    """A case that is operated in full, and the coordinates in which the draws differ from it."""

    study: Study
    operations: Operations
    own: Mapping[str, float]
    """The reference case's value of each input that changes the first year's dispatch."""
    scales: Mapping[str, float]
    prices: Mapping[str, Mapping[str, tuple[Floats, Floats]]]
    """By price path and input, the curve from `_price_ratios`."""
    escalated: Sequence[str]
    ageing: Sequence[tuple[str, str]]
    """The site and the name of each component whose health is a coordinate. These coordinates come first."""

    @classmethod
    def of(
        cls,
        study: Study,
        operations: Operations,
        inputs: Sequence[Input],
        own: Mapping[str, float],
        drawn: Study,
    ) -> "Reference":
        """`inputs` are those that change the first year, and `drawn` is the study of any one draw."""
        prices: dict[str, dict[str, tuple[Floats, Floats]]] = {}
        for one in inputs:
            for path, line in _price_ratios(study, one, own[one.name]):
                prices.setdefault(path, {})[one.name] = line
        cases = FinanceInputs.of(study), FinanceInputs.of(drawn)
        ageing = dict.fromkeys(
            (site, bought.name)
            for finance_inputs in cases
            for site in SITES
            for bought in _purchases(finance_inputs, site).values()
            if getattr(operations, site) and bought.asset.size and bought.asset.ages
        )
        finance = cases[1].finance
        scales = {one.name: max(abs(own[one.name]), float(np.ptp(one.numbers))) for one in inputs}
        return cls(
            study, operations, own, scales, prices, [*finance.escalation, *finance.price_factors], [*ageing]
        )

    @property
    def numbers(self) -> Numbers:
        return {name: np.array([number]) for name, number in self.own.items()}

    def table(self, operations: Operations, outputs: Sequence[Output]) -> Floats:
        """A row for each year, and a column for each output."""
        found = dict(outputs_of(operations))
        nothing = [0.0] * len(operations.project.hydrogen_kg)
        return np.array([found.get(output, nothing) for output in outputs]).T

    def column_of(self, coordinate: str) -> int:
        """The column of an input that changes the first year."""
        return len(self.ageing) + list(self.scales).index(coordinate)

    @property
    def index_columns(self) -> dict[str, int]:
        """The column of each escalated price."""
        return {
            path: column for column, path in enumerate(self.escalated, len(self.ageing) + len(self.scales))
        }

    @property
    def payment_columns(self) -> list[int]:
        """The column of the index of each premium and production credit."""
        first = len(self.ageing) + len(self.scales) + len(self.escalated)
        return list(range(first, first + len(_payments(finance_of(self.study)))))

    def _level(self, points: Floats, path: str) -> Floats:
        level = np.ones(len(points))
        for name, line in self.prices.get(path, {}).items():
            level *= np.interp(points[:, self.column_of(name)] * self.scales[name], *line)
        return level

    def levels(self, points: Floats, outputs: Sequence[Output]) -> Floats:
        """By point and output, the factor on the output's price relative to the reference case; 1 if it has
        none.
        """
        return np.array([self._level(points, key[-1] if key[1] == "lines" else "") for key in outputs]).T

    def worths(self, points: Floats, outputs: Sequence[Output]) -> Floats:
        """A row for each point: what a unit of each output adds to the net value of that year."""
        worths, indexes = np.zeros((len(points), len(outputs))), self.index_columns
        payments = list(zip(_payments(finance_of(self.study)), self.payment_columns, strict=True))
        for column, output in enumerate(outputs):
            if output == STEERED or output[1] == "lines":
                worths[:, column] = points[:, indexes[output[-1]]] if output[-1] in indexes else 1.0
            for (path, name, payment), index in payments:
                if output[1:] == ("premium_volumes", name):
                    price = payment.per(self.study.spec.components[name].premium_volume)
                    worths[:, column] += price * self._level(points, path) * points[:, index]
        for wear, level in zip(self.wear_coordinates, self.wear_columns, strict=True):
            worths[:, outputs.index(wear.output)] = -wear.unit * points[:, level]
        return worths * [-1.0 if output[0] == "baseline" else 1.0 for output in outputs]

    def demands(self, finance_inputs: FinanceInputs) -> list[Floats]:
        components = finance_inputs.components.values()
        return [
            growth(component.growth, finance_inputs.finance.years)
            for component in components
            if isinstance(component, Demand)
        ]

    def _market(self, finance_inputs: FinanceInputs, numbers: Numbers, levels: Floats) -> list[Floats]:
        """The coordinates that do not depend on the operation, each as a row."""
        finance = finance_inputs.finance
        level = growth(finance.inflation, finance.years)
        return [
            *(numbers[name][:, None] / scale for name, scale in self.scales.items()),
            *(price_index(finance, path) / level for path in self.escalated),
            *(premium_index(finance, payment) / level for *_, payment in _payments(finance)),
            *self.demands(finance_inputs),
            self._is_hourly,
            *levels.swapaxes(0, 1),
        ]

    @cached_property
    def _finance_inputs(self) -> FinanceInputs:
        return FinanceInputs.of(self.study)

    @cached_property
    def wear_coordinates(self) -> list[WearCoordinate]:
        return [
            WearCoordinate.of(
                site, _purchases(self._finance_inputs, site)[name], prices, self._finance_inputs.finance
            )
            for site in SITES
            if (years := getattr(self.operations, site))
            for name, prices in years.wear_prices.items()
        ]

    @property
    def own_levels(self) -> Floats:
        """The reference's levels of wear, shaped as those of one draw."""
        return np.reshape(
            [wear.levels for wear in self.wear_coordinates],
            (1, len(self.wear_coordinates), self._finance_inputs.finance.years),
        )

    @property
    def wear_columns(self) -> list[int]:
        """The columns of the levels of wear, which come last."""
        count = self.own_points.shape[1]
        return list(range(count - len(self.wear_coordinates), count))

    def wear_prices(self, site: str, point: Floats) -> dict[str, float]:
        """The price of wear at a point by component, per unit of its size."""
        return {
            wear.name: float(point[column]) * wear.unit / wear.size
            for wear, column in zip(self.wear_coordinates, self.wear_columns, strict=True)
            if wear.site == site
        }

    @cached_property
    def _is_hourly(self) -> Floats:
        years = market_conditions(self.study.site, finance_of(self.study))
        return np.array([bool(year.is_hourly) for year in years], dtype=float)

    def walk(
        self,
        finance_inputs: FinanceInputs,
        numbers: Numbers,
        levels: Floats,
        outputs: Sequence[Output],
        operate: Callable[[int, Floats], Floats],
    ) -> tuple[Floats, Floats]:
        """The coordinates and the outputs, by draw and year. A year's health follows from the use before it.

        `levels` are those of wear, by draw, worn component and year.
        `operate` gives the outputs of a year, counted from 0, at its coordinates.
        """
        ageing = [
            _purchases(finance_inputs, site)[name].service(
                finance_inputs.finance, getattr(self.operations, site).past_use.get(name, 0.0)
            )
            for site, name in self.ageing
        ]
        market, years, draws = (
            self._market(finance_inputs, numbers, levels),
            finance_inputs.finance.years,
            len(levels),
        )
        points, found = (
            np.empty((draws, years, len(ageing) + len(market))),
            np.empty((draws, years, len(outputs))),
        )
        for column, row in enumerate(market, len(ageing)):
            points[:, :, column] = row
        for year in range(years):
            for column, each in enumerate(ageing):
                points[:, year, column] = each.health
            found[:, year] = operate(year, points[:, year])
            for each, (site, name) in zip(ageing, self.ageing, strict=True):
                is_used = (output := (site, "use", name)) in outputs
                each.advance(found[:, year, outputs.index(output)] if is_used else np.zeros(draws))
        return points, found

    def points(self, finance_inputs: FinanceInputs, numbers: Numbers, levels: Floats) -> Floats:
        """The coordinates by draw and year, assuming that each draw has the reference case's hours on and
        cycles.
        """
        outputs = list(dict(outputs_of(self.operations)))
        table = self.table(self.operations, outputs)
        return self.walk(finance_inputs, numbers, levels, outputs, lambda year, _: table[year])[0]

    @cached_property
    def own_points(self) -> Floats:
        """The reference's coordinates, by year."""
        return np.asarray(self.points(self._finance_inputs, self.numbers, self.own_levels)[0])

    def with_outputs(self, outputs: Sequence[Output], values: Floats) -> Operations:
        """The reference case's operations with new outputs. `values` are by draw, year and output."""
        sites: dict[str, Any] = {}
        for name in SITES:
            if (site := getattr(self.operations, name)) is not None:
                own = {key[1:]: values[:, :, column] for column, key in enumerate(outputs) if key[0] == name}
                sites[name] = _site_with(site, own)
        return replace(self.operations, **sites)


def _purchases(finance_inputs: FinanceInputs, site: str) -> dict[str, ComponentPurchase]:
    """By component, the purchase that sets its health."""
    purchases = finance_inputs.purchases if site == "project" else finance_inputs.baseline_purchases
    return {bought.name: bought for bought in purchases if bought.purchase.key == "size"}
