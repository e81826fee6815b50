"""Finds the best design, by a sweep or by the search."""

from dataclasses import dataclass

from inputs.messages import Message
from inputs.study.study import Study
from sizing.cases import base_case
from sizing.evaluation import Evaluation
from sizing.evaluator import Evaluator
from sizing.results import SizingResult
from sizing.space import Space, design_space, method_for
from sizing.workers import Workers


@dataclass(frozen=True)
class SizedDesign:
    """A sizing, with its best design evaluated in full."""

    study: Study
    """At the best design."""
    result: SizingResult
    evaluation: Evaluation


def sweep(study: Study, space: Space, workers: Workers) -> SizingResult:
    """Evaluates every combination. Each warm-starts from the middle one, whichever worker solves it."""
    evaluator = Evaluator(study, space, workers)
    evaluator.evaluate(list(space.combinations()), root=space.middle, label=Message("Sweep"))
    return evaluator.conclude("sweep")


def best_sizes(study: Study, workers: Workers) -> SizingResult:
    space = design_space(study)
    if method_for(study, space) == "sweep":
        return sweep(study, space, workers)
    from sizing.search import search

    return search(study, workers)


def size(study: Study, workers: Workers) -> SizedDesign:
    result = best_sizes(study, workers)
    best = study.with_changes(result.best.changes)
    return SizedDesign(best, result, base_case(best, workers).evaluation)
