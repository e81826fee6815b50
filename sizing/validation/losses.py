"""What a controller loses against perfect foresight: line by line, day by day, and scaled to a year."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dispatch.control.accounts import Account
from economics.years.sample import LineKey
from inputs.axis import Floats
from sizing.validation.tasks import Finalist, Record

Losses = dict[LineKey, Floats]
"""One amount for each simulated day. A line's amounts add up to its loss in a year."""


def _lines(accounts: Sequence[Account], counts_wear: bool) -> tuple[Losses, dict[LineKey, float]]:
    """Each money line's amount by simulated day, and the share of a year's billing that the periods cover."""
    days, first = sum(len(account.day_hours) for account in accounts), 0
    amounts: Losses = defaultdict(lambda: np.zeros(days))
    shares: dict[LineKey, float] = defaultdict(float)
    for account in accounts:
        for line in account.lines:
            if line.category != "steering" or (line.name == "wear" and counts_wear):
                key = line.component, line.name, line.category, line.price_path
                amounts[key][first : first + len(line.by_day)] += line.by_day
                shares[key] += line.year_share
        first += len(account.day_hours)
    return amounts, shares


def scaled_losses(
    accounts: Sequence[Account], perfect: Sequence[Account], counts_wear: bool, share: float
) -> Losses:
    """Each line's loss scaled to a year. The simulated periods are this `share` of a year.

    Energy costs scale by hours, and a peak charge by billing periods. A controller may save on energy by
    accepting a higher peak, and scaling the two differently could turn its loss into a gain over perfect
    foresight. So the part of the extra peak charge that the saving offsets scales by hours too, and only the
    rest by billing periods.
    """
    (own, shares), (least, least_shares) = _lines(accounts, counts_wear), _lines(perfect, counts_wear)
    shares = {**least_shares, **shares}
    losses = {key: own[key] - least[key] for key in shares}
    billed = [key for key in shares if not math.isclose(shares[key], share)]
    peaks = sum(losses[key].sum() for key in billed)
    rest = sum(loss.sum() for key, loss in losses.items() if key not in billed)
    paid_off = min(1.0, -rest / peaks) if peaks > 0 > rest else 0.0
    return {key: loss * (paid_off / share + (1 - paid_off) / shares[key]) for key, loss in losses.items()}


@dataclass(frozen=True)
class Runs:
    """One site in one case under one controller. Each sequence has one record a period."""

    finalist: Finalist
    controlled: Sequence[Record]
    perfect: Sequence[Record]
    as_planned: Sequence[Record]
    """Perfect foresight on the study's own signals; empty unless the finalist has a passive site."""
    counts_wear: bool

    def _scaled(self, dearer: Sequence[Account], cheaper: Sequence[Record]) -> Losses:
        least = [record.account for record in cheaper]
        return scaled_losses(dearer, least, self.counts_wear, self.finalist.share_of_year)

    @cached_property
    def losses(self) -> Losses:
        return self._scaled([record.account for record in self.controlled], self.perfect)

    @property
    def passive_accounts(self) -> list[Account]:
        return [record.passive for record in self.as_planned if record.passive is not None]

    @cached_property
    def gains(self) -> Losses:
        """The perfect-foresight gain over the site without stores and units, in the form of `losses`."""
        return self._scaled(self.passive_accounts, self.as_planned)

    @cached_property
    def imbalance_cost(self) -> Floats:
        by_day: Floats = np.concatenate([record.imbalance_cost_by_day for record in self.controlled])
        return by_day / self.finalist.share_of_year

    @property
    def loss_by_day(self) -> Floats:
        """Each simulated day's loss in cash, wear and imbalance, scaled so that the sum is a year's loss."""
        return sum(self.losses.values(), self.imbalance_cost)
