"""Where a design's true operation may differ from the relaxation's."""

from dispatch.technologies import plant_of
from dispatch.technologies.unit import UnitTechnology
from economics.lifetime.problem import LifeProblem


def is_switched(problem: LifeProblem) -> bool:
    """Whether any unit has on/off decisions, which the relaxation treats as continuous."""
    return any(isinstance(each, UnitTechnology) and each.is_switched for each in plant_of(problem.site))


def is_steered(problem: LifeProblem) -> bool:
    """Whether the dispatch has steering (non-cash) costs other than our own price of wear."""
    return any(
        charge.category == "steering" and not (each.name in problem.priced and charge.key == "capex")
        for each in plant_of(problem.site)
        for charge in each.charges()
    )


def is_operation_open(problem: LifeProblem) -> bool:
    """Whether another way of operating could earn more than the one that a design is evaluated with."""
    return bool(problem.worn) or is_steered(problem)
