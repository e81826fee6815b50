"""A site's years of operation under a controller, from those under perfect foresight.

Only days of the first year are simulated. On those the controller loses some share of what the stores and
units gain, and it is taken to lose the same share on other days and in other years. So a battery that it
leaves idle earns nothing, whatever the season, its age or the prices.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from dispatch.control.accounts import Account
from dispatch.postprocess.indicators import totals_by_role
from economics.baseline import assets_of
from economics.conditions import market_conditions
from economics.lines import KINDS
from economics.result import ByYear, OperatingLine, SiteYears
from economics.timeline import Timeline, growth
from economics.years.sample import LineKey
from inputs.axis import Floats
from inputs.carriers import ELECTRICITY
from inputs.schema.components.families import Demand
from inputs.schema.sections.finance import Finance
from inputs.units import HOURS_A_YEAR
from sizing.validation.losses import Losses, Runs

_ROUNDING = 1e-6
"""A gain below this share of the turnover is the solver's rounding."""


@dataclass(frozen=True)
class ControlledYears:
    """The years of operation under a controller.

    `cost_by_day` and `use_by_day` hold each simulated day's contribution to the extra yearly cost and use.
    They give the sampling error.
    """

    years: SiteYears
    cost_by_day: Floats
    use_by_day: Mapping[str, Floats]


def _cash(losses: Losses) -> Losses:
    return {key: amounts for key, amounts in losses.items() if key[2] != "steering"}


def _by_line(years: SiteYears | None) -> dict[LineKey, ByYear]:
    lines = years.lines if years else ()
    return {(line.component, line.name, line.category, line.price_path): line.cash for line in lines}


def _lost_share(runs: Runs) -> float:
    """The controller's cash loss as a share of the cash that stores and units gain with perfect foresight."""
    loss, gain = (sum(float(each.sum()) for each in _cash(of).values()) for of in (runs.losses, runs.gains))
    turnover = sum(abs(line.amount) for record in runs.as_planned for line in record.account.lines)
    if gain <= _ROUNDING * turnover / runs.finalist.share_of_year:
        return 0.0
    return min(max(loss / gain, 0.0), 1.0)


def _imbalance_growth(runs: Runs, finance: Finance) -> Floats:
    """Each year's imbalance relative to the first year's.

    The imbalance is split among the signals by their forecast errors, and a demand's part grows with that
    demand.
    """
    site = runs.finalist.setup.site
    steps = [count for _, count in runs.finalist.setup.stretches]
    built = [asset for asset in assets_of(site.components).values() if asset.size]
    errors_kw = np.zeros(finance.years)
    for path in runs.perfect[0].square_errors:
        name, key = site.owner(path)
        if key not in ("demand", "profile"):
            continue
        spec = site.components[name]
        error = np.sqrt(np.average([record.square_errors[path] for record in runs.perfect], weights=steps))
        if isinstance(spec, Demand) and (carrier := spec.carrier) != ELECTRICITY:
            # Its error reaches the grid only through a converter.
            error *= carrier.kwh_per_unit * any(asset.converts(ELECTRICITY, carrier) for asset in built)
        errors_kw += error * growth(spec.growth if isinstance(spec, Demand) else 0.0, finance.years)
    return errors_kw / errors_kw[0] if errors_kw[0] else np.ones(finance.years)


class _Extrapolation:
    """Extends the loss over the simulated periods to every year."""

    def __init__(self, runs: Runs, ideal: SiteYears, finance: Finance) -> None:
        self.runs, self.ideal, self.finance = runs, ideal, finance
        self.passive = runs.finalist.passive.years
        self.lost_share = _lost_share(runs)
        self.imbalance_growth = _imbalance_growth(runs, finance)
        self.activity = self._activity() if runs.as_planned else np.ones(finance.years)

    def _activity(self) -> Floats:
        """How active the stores and units are in each year, relative to the first and at most 1.

        It is measured by how much they change the money lines against the passive site.
        """
        own, passive = _by_line(self.ideal), _by_line(self.passive)
        moved = np.zeros(self.finance.years)
        for key in own | passive:
            moved += np.abs(np.subtract(own.get(key, 0.0), passive.get(key, 0.0)))
        turnover = sum(abs(cash[0]) for cash in own.values())
        return np.minimum(moved / moved[0], 1.0) if moved[0] > _ROUNDING * turnover else np.ones(len(moved))

    def _extrapolated(self, ideal: ArrayLike, passive: ArrayLike, loss: float, gain: float) -> Floats:
        """A yearly amount under the controller.

        The part of the loss that `lost_share` does not explain is taken as simulated, and scaled by each
        year's activity.
        """
        lost = self.lost_share * np.subtract(ideal, passive)
        left: Floats = np.asarray(ideal) - lost - self.activity * (loss - self.lost_share * gain)
        return left

    def lines(self) -> Iterable[OperatingLine]:
        """The cash lines under the controller, except premiums, which follow from `with_volumes`."""
        own, passive = _by_line(self.ideal), _by_line(self.passive)
        losses, gains = _cash(self.runs.losses), _cash(self.runs.gains)
        first_prices = market_conditions(self.runs.finalist.setup.site, self.finance)[0].prices
        for key in own | passive | losses | gains:
            if KINDS[key[2]].source == "dispatch":
                # Convert from the first year's prices to the study's, in which the lines are kept. If the
                # first year's price factor is zero, the amounts are zero too.
                factor = first_prices.get(key[3]) or 1.0
                loss, gain = (float(np.sum(each.get(key, 0.0))) / factor for each in (losses, gains))
                cash = self._extrapolated(own.get(key, 0.0), passive.get(key, 0.0), loss, gain)
                yield OperatingLine(*key, tuple(cash.tolist()))
        if charged := float(self.runs.imbalance_cost.sum()):
            cash = -charged * self.imbalance_growth
            yield OperatingLine("", "imbalance", "grid_charge", "", tuple(cash.tolist()))

    def _volume(self, ideal: ByYear, passive: ByYear, terms: Sequence[tuple[str, str, int]]) -> ByYear:
        """A yearly volume under the controller.

        The volume is a signed sum of totals, and each of `terms` is a component, one of its totals, and the
        sign.
        """

        def yearly(accounts: Iterable[Account]) -> float:
            found = (
                sign * account.totals[name][total]
                for account in accounts
                for name, total, sign in terms
                if name in account.totals
            )
            return sum(found) / runs.finalist.share_of_year

        runs = self.runs
        perfect, own, planned = (
            yearly(record.account for record in records)
            for records in (runs.perfect, runs.controlled, runs.as_planned)
        )
        volume = self._extrapolated(
            ideal, passive or 0.0, perfect - own, planned - yearly(runs.passive_accounts)
        )
        return tuple(np.maximum(volume, 0.0).tolist())

    def with_volumes(self, years: SiteYears) -> SiteYears:
        ideal, passive = self.ideal, self.passive
        site = self.runs.finalist.setup.site
        by_role = totals_by_role(site)
        bought = [(name, total, 1) for name, total in by_role["hydrogen_bought"]]
        own = [(name, total, 1) for name, total in by_role["hydrogen_delivered"]]
        own += [(name, total, -1) for name, total, _ in bought]
        return replace(
            years,
            hydrogen_kg=self._volume(ideal.hydrogen_kg, passive.hydrogen_kg if passive else (), own),
            hydrogen_bought_kg=self._volume(
                ideal.hydrogen_bought_kg, passive.hydrogen_bought_kg if passive else (), bought
            ),
            premium_volumes={
                name: self._volume(
                    volumes,
                    passive.premium_volumes.get(name, ()) if passive else (),
                    [(name, site.components[name].premium_volume, 1)],
                )
                for name, volumes in ideal.premium_volumes.items()
            },
        )


def _use(runs: Runs, name: str, ideal: ByYear) -> tuple[ByYear, Floats]:
    """A component's use in each year under the controller, and the added use by day.

    A fall in use scales each year's, so that none turns negative. A rise is added, since the ideal use may be
    zero.
    """
    own, perfect = (
        np.concatenate([record.account.use[name] for record in records]) / runs.finalist.share_of_year
        for records in (runs.controlled, runs.perfect)
    )
    kept = own.sum() / perfect.sum() if own.sum() < perfect.sum() else 1.0
    added = own - kept * perfect
    use = np.maximum(kept * np.array(ideal) + added.sum(), 0.0)
    if assets_of(runs.finalist.setup.site.components)[name].use_total == "hours_on":
        use = np.minimum(use, np.maximum(ideal, HOURS_A_YEAR))
    return tuple(use.tolist()), added


def under_control(runs: Runs, ideal: SiteYears, finance: Finance) -> ControlledYears:
    """Extrapolates the simulated periods to every year of operation.

    Wear is not booked as cash: it reaches the NPV through the use, which sets replacements and salvage.
    """
    extrapolation = _Extrapolation(runs, ideal, finance)
    uses = {name: _use(runs, name, by_year) for name, by_year in ideal.use.items()}
    years = replace(
        ideal, lines=tuple(extrapolation.lines()), use={name: use for name, (use, _) in uses.items()}
    )
    explained = extrapolation.lost_share * sum(_cash(runs.gains).values())
    # The sampling error is worked out on a flat yearly cost, so imbalance counts at its levelised size.
    timeline = Timeline.of(finance)
    weights = (timeline.inflation * timeline.discount)[timeline.first :]
    imbalance = runs.imbalance_cost * np.average(extrapolation.imbalance_growth, weights=weights)
    return ControlledYears(
        extrapolation.with_volumes(years),
        sum(_cash(runs.losses).values(), imbalance) - explained,
        {name: added for name, (_, added) in uses.items()},
    )
