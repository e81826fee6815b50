"""Solves a plant with PyPSA and HiGHS, on one thread."""

from dataclasses import dataclass
from itertools import pairwise

from peer import rules
from peer.network import Network
from peer.plant import STORES, UNITS, Answer, Plant


@dataclass(frozen=True)
class Settings:
    method: str
    """For a linear programme: `simplex`, or `ipm`, which stops without crossover."""
    io_api: str
    """How linopy hands the model to HiGHS."""


def _blocks(plant: Plant) -> list[Plant]:
    """The plant cut at its seams, if nothing carries across them."""
    stores = [part for part in plant.parts.values() if part.type in STORES]
    units = [part for part in plant.parts.values() if part.type in UNITS]
    if (
        plant.free_sizes
        or any(store.start_level is None or store.end_level is not None for store in stores)
        or any(
            unit.min_up or unit.min_down or unit.start_cost or unit.stop_cost or unit.ramp for unit in units
        )
    ):
        return [plant]
    return [plant.window(first, end) for first, end in pairwise([0, *plant.seams, plant.steps])]


def _run(network: Network, gap: float, settings: Settings) -> Answer:
    model = network.n.model
    is_linear = model.type == "LP"
    options: dict[str, object] = {"threads": 1, "output_flag": False}
    if is_linear:
        options |= {"solver": settings.method, "run_crossover": "off"}
    else:
        options |= {"mip_rel_gap": 0.0, "mip_abs_gap": gap}
    if not gap and not is_linear:
        # For an exact answer: a binary that is almost zero lets a flow through, and presolve can err.
        options |= {"mip_feasibility_tolerance": 1e-9, "presolve": "off"}
    _, condition = model.solve(solver_name="highs", io_api=settings.io_api, **options)
    if condition == "infeasible":
        return Answer()
    if condition != "optimal":
        raise RuntimeError(f"PyPSA ended with the condition {condition}.")
    cost = model.objective.value + network.constant
    return Answer(cost, cost if is_linear else model.solver_model.getInfo().mip_dual_bound + network.constant)


def _solve_block(plant: Plant, gap: float, settings: Settings) -> Answer:
    """Where speed counts, an exclusion gets binaries of its own only once a solution has broken it."""
    network = Network(plant)
    network.n.optimize.create_model(consistency_check=False, include_objective_constant=False)
    rules.add_rules(network)
    waiting = rules.exclusions(network)
    is_exact = not gap and not plant.free_sizes
    due = [pair for pair in waiting if is_exact or all(flow.is_status for flow in pair)]
    while True:
        for pair in due:
            rules.exclude(network, pair)
            waiting.remove(pair)
        answer = _run(network, gap, settings)
        if answer.cost is None:
            return answer
        if not (due := [pair for pair in waiting if rules.is_broken(network, pair)]):
            break
    sizes = {name: rules.chosen_size(network, name) for name in plant.free_sizes}
    return Answer(answer.cost, answer.bound, sizes)


def solve(plant: Plant, settings: Settings) -> Answer:
    """Each block gets an equal part of the gap that the earlier ones have left."""
    blocks, cost, bound = _blocks(plant), 0.0, 0.0
    for done, block in enumerate(blocks):
        answer = _solve_block(block, max(plant.gap - (cost - bound), 0.0) / (len(blocks) - done), settings)
        if answer.cost is None or answer.bound is None:
            return answer
        cost, bound = cost + answer.cost, bound + answer.bound
    return Answer(cost, bound, answer.sizes)
