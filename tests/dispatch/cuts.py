"""Cuts from the search's yearly subproblem, for a plant that does not age and at the study's own prices."""

import numpy as np

from dispatch.subproblem import PricedSum, Subproblem


def yearly_cash(site, ranges):
    """A function from a value in each of the ranges to the tangent of the yearly cash cost there."""
    subproblem = Subproblem(
        site, ranges, {}, [PricedSum(lambda name, category, path: category != "steering")], []
    )
    return lambda *values: subproblem.at(np.array(values, dtype=float), np.zeros(0), np.ones(1))
