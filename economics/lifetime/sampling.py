"""Chooses the years, and the prices of wear, at which a new cut would improve the master most."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from economics.lifetime.cuts import Cut, CutGenerator, YearPoint
from economics.lifetime.master import Master, MasterSolution
from inputs.axis import Floats

_STIFFNESS = 15.0
"""An estimate of the relative change in the price of wear that is needed per relative change in use."""
_FAR_BELOW = 0.5
"""If the master plans less than this share of the use in its active cuts, the next cut is made at a far
higher price of wear.
"""
_CURVATURE = 0.25
"""An estimate of a cut's error at a distance of 1 in `_places`, as a share of `Master.yearly`."""


def first_points(cut_generator: CutGenerator, sizes: Floats, limits: Floats) -> list[YearPoint]:
    """The points of the first cuts: the first and the last year under each matching rule.

    The price of wear is zero in the first, and half the rule-of-thumb price in the last.
    """
    problem, points = cut_generator.problem, []
    for is_hourly in dict.fromkeys(market.is_hourly for market in problem.markets):
        years = [
            year for year in dict.fromkeys(problem.year_of) if problem.markets[year].is_hourly == is_hourly
        ]
        for year, share in {years[-1]: 0.5, years[0]: 0.0}.items():
            values = {size.path: value for size, value in zip(problem.sizes, sizes.tolist(), strict=True)}
            for name, asset in problem.assets.items():
                health = asset.lifespan.health(min(year, asset.lifespan.years or year), 0.0)
                values[f"{name}.capacity"] = problem.fixed_size(name, sizes) * health
            values |= {f"{name}.growth": factor for name, factor in problem.markets[year].demands.items()}
            prices = [
                (term.taxed[year] + term.untaxed[year]) / problem.terms[0].taxed[year]
                for term in problem.terms
            ]
            prices += [share * problem.usual_wear(name) for name in problem.worn]
            parameters, none = (
                np.array([values[path] for path in cut_generator.paths]),
                np.zeros(len(problem.losses)),
            )
            points.append(YearPoint(is_hourly, parameters, none, none, np.array(prices), limits))
    return points


def first_points_by_year(master: Master, sizes: Floats) -> list[YearPoint]:
    """Where years do not share cuts: a point for each that has none yet, or the master would be unbounded."""
    if master.own_losses is None:
        return []
    generator, limits = master.cut_generator, master.options.limits
    usable = (cut for cut in generator.cuts if np.isfinite(cut.constant(limits)))
    covered = {number for cut in usable for number in master.years_of(cut)}
    first = first_points(generator, sizes, limits)[0]
    return [
        replace(first, is_hourly=master.problem.markets[year].is_hourly, losses=losses)
        for number, (year, losses) in enumerate(zip(master.years, master.own_losses, strict=True))
        if number not in covered
    ]


def ends_of(points: Sequence[YearPoint]) -> list[YearPoint]:
    """The first and the last point under each matching rule."""
    matchings = [point.is_hourly for point in points]
    ends = {
        place
        for matching in matchings
        for place in (matchings.index(matching), len(matchings) - 1 - matchings[::-1].index(matching))
    }
    return [points[place] for place in sorted(ends)]


def _uses_of_cuts(master: Master, found: MasterSolution) -> Floats:
    """By cut and worn component, the cut's hours on or cycles times the size in `found`."""
    problem, cut_generator = master.problem, master.cut_generator
    uses = np.array([cut.amounts[len(problem.terms) :] for cut in cut_generator.cuts])
    for number, name in enumerate(problem.worn):
        if (path := f"{name}.size") in cut_generator.paths:
            sizes = [cut.point.parameters[cut_generator.paths.index(path)] for cut in cut_generator.cuts]
            uses[:, number] *= problem.fixed_size(name, found.sizes) / np.array(sizes)
    return uses


def _with_other_wear(
    master: Master, found: MasterSolution, points: Sequence[YearPoint], planned: Floats
) -> list[YearPoint]:
    """The points, moved to the prices of wear at which each year's active cuts are least accurate.

    The new price is midway between the prices of those cuts, or just beyond them.
    """
    problem, cuts, first = master.problem, master.cut_generator.cuts, len(master.problem.terms)
    prices, uses = np.array([cut.point.prices[first:] for cut in cuts]), _uses_of_cuts(master, found)
    usual, moved = np.array([problem.usual_wear(name) for name in problem.worn]), []
    for point, paid, use in zip(points, master.cut_prices(found), planned[:, first:], strict=True):
        if not paid.any():
            moved.append(point)
            continue
        low, high, own = prices[paid > 0].min(axis=0), prices[paid > 0].max(axis=0), point.prices[first:]
        real = paid @ uses / paid.sum()
        step = np.clip(_STIFFNESS * np.abs(use - real) / (real + 1e-9), 0.3, 1.0)
        beyond = np.where(use < real, np.maximum(own * (1 + step), step * usual / 5), own * (1 - step))
        beyond = np.where(use < _FAR_BELOW * real, np.maximum(3 * own, usual), beyond)
        # If a higher price is known to cut the use by enough, the price wanted lies below that one.
        enough = np.where((prices > 1.01 * own) & (uses < use), prices, np.inf).min(axis=0)
        beyond = np.where(beyond < enough, beyond, (own + enough) / 2)
        is_between = (low < 0.85 * own) & (1.15 * own < high) | (own < 0.01 * high)
        moved.append(
            replace(
                point, prices=np.append(point.prices[:first], np.where(is_between, (low + high) / 2, beyond))
            )
        )
    return moved


def use_error_estimate(master: Master, found: MasterSolution) -> float:
    """Estimates the cost that the master misses by planning less use than any of its active cuts had."""
    problem, first = master.problem, len(master.problem.terms)
    uses = _uses_of_cuts(master, found)
    planned = np.array([found.optimum.of(each) for each in master.amounts]).T[:, first:]
    usual, error = np.array([problem.usual_wear(name) for name in problem.worn]), 0.0
    for paid, use in zip(master.cut_prices(found), planned, strict=True):
        if paid.any():
            least = uses[paid > 0].min(axis=0)
            saved = np.maximum(least - use, 0.0)
            rise = np.minimum(
                _STIFFNESS * saved / (least + 1e-9), np.where(use < _FAR_BELOW * least, _STIFFNESS, 1.0)
            )
            error += paid.sum() * float(usual @ (saved * rise)) / 4
    return error


def _places(master: Master, points: Sequence[YearPoint], like: Sequence[YearPoint]) -> Floats:
    """The points as coordinates, each divided by its typical magnitude in `like`."""
    problem, first = master.problem, len(master.problem.terms)
    tops = np.array([top for _, top in master.cut_generator.ranges.values()])
    sizes = np.maximum(np.max([point.parameters for point in like], axis=0), tops / 10)
    usual = [problem.usual_wear(name) for name in problem.worn]
    wear = np.vstack([usual, *(point.prices[first:] for point in like)]).max(axis=0) + 1e-12
    scale = np.concatenate([sizes, np.ones(len(problem.losses)), np.full(first, 2.0), 3 * wear])
    return np.array(
        [
            np.append(np.concatenate([p.parameters, p.losses, p.prices]) / scale, 10.0 * bool(p.is_hourly))
            for p in points
        ]
    )


def _underestimate(point: YearPoint, planned: Floats, cut: Cut) -> float:
    """By how much a cut's operation, extrapolated to this point and repriced, exceeds the master's cost."""
    cost = cut.lower_bound(point) + float((point.prices - cut.point.prices) @ cut.amounts)
    return max(cost - float(point.prices @ planned), 0.0)


def points_to_solve(master: Master, found: MasterSolution, count: int, turn: int) -> list[YearPoint]:
    """The points of up to `count` of a design's years, where the master's error is likely to be largest.

    Their prices of wear alternate between the master's duals and those of `_with_other_wear`. If `count` is
    1, the round number `turn` decides between the two. Where years do not share cuts, all are given.
    """
    cut_generator, at_duals, weights = (
        master.cut_generator,
        master.points(found),
        np.abs(master.weights(found)[1]),
    )
    cuts = [
        cut
        for cut in cut_generator.cuts[cut_generator.fresh_from :]
        if np.array_equal(cut.point.limits, master.options.limits)
    ]
    if not cuts:
        return ends_of(at_duals)[:count] if master.own_losses is None else at_duals
    planned = np.array([found.optimum.of(each) for each in master.amounts]).T
    choices = (
        (at_duals, _with_other_wear(master, found, at_duals, planned)) if master.problem.worn else (at_duals,)
    )
    known, chosen = _places(master, [cut.point for cut in cuts], at_duals), list[YearPoint]()
    if master.own_losses is not None:
        distances = ((_places(master, at_duals, at_duals)[:, None] - known) ** 2).sum(axis=2)
        return [
            point for point, nearest in zip(at_duals, distances.min(axis=1), strict=True) if nearest > 1e-14
        ]
    for number in range(count):
        points = choices[(number + turn * (count == 1)) % len(choices)]
        places = _places(master, points, at_duals)
        distances = ((places[:, None] - known) ** 2).sum(axis=2)
        order, nearest = distances.argmin(axis=1), distances.min(axis=1)
        errors = [
            _underestimate(point, own, cuts[near])
            for point, own, near in zip(points, planned, order, strict=True)
        ]
        scores = weights * (errors + _CURVATURE * master.yearly * nearest) * (nearest > 1e-14)
        for other in _places(master, chosen, at_duals) if chosen else ():
            apart = ((places - other) ** 2).sum(axis=1)
            scores *= apart / (apart + nearest + 1e-30)
        if scores.max() > 0:
            chosen.append(points[int(scores.argmax())])
    return chosen
