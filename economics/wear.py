"""Summaries for reports: the wear of each component, and the error from not dispatching every year."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from economics.baseline import assets_of
from economics.finance_inputs import finance_of
from economics.lives import lives_of
from economics.result import ByYear, Economics, SiteYears
from economics.timeline import Timeline
from inputs.messages import Message, in_currency
from inputs.schema.components.money import Asset
from inputs.schema.sections.finance import Finance
from inputs.study.study import Study

BRACKET = 0.002
"""The share of capex by which the NPV may differ from that of dispatching every year."""


@dataclass(frozen=True)
class Wear:
    """The use and price of wear of one component. Each tuple has a value for each year of operation."""

    counted_in: Literal["hours_on", "cycles"]
    use: ByYear
    price: ByYear
    """The cost of one more hour on or cycle, in the money of year 1."""
    price_per_kwh: ByYear | None
    """That cost for each kWh discharged; None where use is counted in hours on."""
    ended_by_age: bool
    """Whether age alone decides: its use neither brings a replacement forward nor lowers the salvage."""
    replacement_years: Mapping[str, tuple[int, ...]]
    """The years of replacement: of the whole under the component's name, and of each part under its path."""


def _is_ended_by_age(finance: Finance, asset: Asset, use: ByYear, past_use: float) -> bool:
    used, idle = (lives_of(finance, asset, asset.purchases[0], each, past_use) for each in (use, None))
    return all(
        one.replacements == other.replacements and abs(one.unused - other.unused) < 1e-6
        for one, other in zip(used, idle, strict=True)
    )


def wear_of(study: Study, economics: Economics) -> dict[str, Wear]:
    if (detail := economics.detail) is None:
        return {}
    site, assets, found = detail.operations.project, assets_of(study.spec.components), {}
    for name, prices in site.wear_prices.items():
        asset, use = assets[name], site.use[name]
        assert asset.use_total is not None
        found[name] = Wear(
            asset.use_total,
            use,
            prices,
            tuple(price / asset.size for price in prices) if asset.use_total == "cycles" else None,
            _is_ended_by_age(finance_of(study), asset, use, site.past_use.get(name, 0.0)),
            {
                path: years
                for path, years in detail.replacement_years.items()
                if f"{path}.".startswith(f"{name}.")
            },
        )
    return found


@dataclass(frozen=True)
class Bracket:
    """How far the NPV may lie from that of dispatching every year."""

    npv: float
    share: float | None
    """`npv` over the capex or, with no capex, over the present value of the annual cost."""
    years_dispatched: tuple[int, ...]
    baseline_years_dispatched: tuple[int, ...]


def _is_bracketed(site: SiteYears) -> bool:
    """Release 1.0.0 computed no bracket, so the zero in its results is only a default."""
    return site.electrolysed_kwh is not None


def bracket_of(study: Study, economics: Economics) -> Bracket | None:
    if economics.detail is None or not _is_bracketed((operations := economics.detail.operations).project):
        return None
    scale = economics.capex or abs(economics.annual_cost) * float(Timeline.of(finance_of(study)).annuity)
    return Bracket(
        operations.bracket,
        operations.bracket / scale if scale else None,
        operations.project.dispatched,
        operations.baseline.dispatched if operations.baseline else (),
    )


def bracket_warnings(study: Study, economics: Economics | None) -> Iterator[str]:
    bracket = bracket_of(study, economics) if economics else None
    if economics is None or bracket is None or bracket.share is None or bracket.share <= BRACKET:
        return
    warning = Message(
        "Dispatching every year could change the NPV by up to {amount}, which is {percent:.3g} % of the "
        "capex."
        if economics.capex
        else "Dispatching every year could change the NPV by up to {amount}, which is {percent:.3g} % of the "
        "present cost.",
        amount=in_currency(bracket.npv, study.spec.currency),
        percent=bracket.share * 100,
    )
    if finance_of(study).dispatch_years != "every year":
        warning += " " + Message("For a final figure, set finance.dispatch_years to every year.")
    yield warning
