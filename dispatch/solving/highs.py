"""A thin wrapper of HiGHS, whose model stays loaded and is changed by whole arrays."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import highspy
import numpy as np

from dispatch.result import SolveError
from dispatch.solving.problem import InfeasibleError, OutOfTimeError, Rows, UnboundedError
from dispatch.solving.threads import is_cancelled, others_may_run
from inputs.axis import Flags, Floats, Ints
from inputs.messages import Message

Status = highspy.HighsModelStatus
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
DEVEX, EQUILIBRATE = 1, 2


_LOAD, _RESTART = Message("load the model"), Message("start afresh")
_CHANGE_COSTS, _CHANGE_BOUNDS = Message("change costs"), Message("change bounds")
_CHANGE_ROWS, _ADD_ROWS = Message("change rows"), Message("add rows")
_CHANGE_COEFFICIENTS, _TAKE_POINT = Message("change coefficients"), Message("take a starting point")
_GIVE_BASIS, _TAKE_BASIS = Message("give its basis"), Message("take a starting basis")


def _failure(action: str) -> SolveError:
    return SolveError(
        Message("The solver could not {action}. Check the study for extreme numbers.", action=action)
    )


def _checked(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise _failure(action)


@contextmanager
def _interruptible(highs: Any) -> Iterator[None]:
    """Lets Ctrl-C stop a MILP. HiGHS swallows exceptions in callbacks, so the signal is raised afterwards."""
    handlers: dict[signal.Signals, Any] = {}
    if threading.current_thread() is threading.main_thread():
        stops = signal.SIGINT, signal.SIGTERM
        handlers = {number: own for number in stops if callable(own := signal.getsignal(number))}
    caught: list[int] = []
    for number in handlers:
        signal.signal(number, lambda received, _: caught.append(received))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(bool(caught) or is_cancelled()))
    try:
        yield
    finally:
        highs.cbMipInterrupt.clear()
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


class Solver:
    """An LP, or a MILP if some columns are integer."""

    def __init__(
        self, cost: Floats, lower: Floats, upper: Floats, rows: Rows, is_integer: Flags | None = None
    ) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._is_milp = is_integer is not None and bool(is_integer.any())
        self._rows = len(rows)
        self.columns = len(cost)
        self.set_options(output_flag=False, threads=1, simplex_dual_edge_weight_strategy=DEVEX)
        integrality = np.zeros(len(cost), np.int32) if is_integer is None else is_integer.astype(np.int32)
        shape = len(cost), len(rows), len(rows.value)
        form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0
        matrix = rows.start.astype(np.int32), rows.column.astype(np.int32), rows.value
        limits = lower, upper, rows.lower, rows.upper
        _checked(self._highs.passModel(*shape, *form, cost, *limits, *matrix, integrality), _LOAD)

    def set_options(self, **options: float | str) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise _failure(Message("set its option {name}", name=name))

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        _checked(self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost), _CHANGE_COSTS)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        status = self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)
        _checked(status, _CHANGE_BOUNDS)

    def set_row_limits(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        _checked(self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper), _CHANGE_ROWS)

    def set_coefficients(self, rows: Ints, columns: Ints, values: Floats) -> None:
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            _checked(self._highs.changeCoeff(*entry), _CHANGE_COEFFICIENTS)

    def add_rows(self, rows: Rows) -> None:
        matrix = rows.start[:-1].astype(np.int32), rows.column.astype(np.int32), rows.value
        _checked(self._highs.addRows(len(rows), rows.lower, rows.upper, len(rows.value), *matrix), _ADD_ROWS)
        self._rows += len(rows)

    def suggest(self, values: Floats) -> None:
        """A point for a MILP to start from."""
        columns = np.arange(len(values), dtype=np.int32)
        _checked(self._highs.setSolution(len(values), columns, values), _TAKE_POINT)

    def basic(self) -> Flags:
        """Which columns, and then which rows, are in the basis."""
        is_basic = np.zeros(self.columns + self._rows, dtype=bool)
        if not self._highs.getNumNz():
            is_basic[self.columns :] = True  # HiGHS has no factorisation then, and asking for it crashes.
        else:
            status, members = self._highs.getBasicVariables()
            _checked(status, _GIVE_BASIS)
            is_basic[np.where(members >= 0, members, self.columns - 1 - members)] = True
        return is_basic

    def start_from(self, is_basic: Flags, is_at_upper: Flags) -> None:
        """A guess at the basis, by columns and then rows. HiGHS repairs one that is incomplete."""
        kinds = highspy.HighsBasisStatus
        statuses = np.array([kinds.kLower, kinds.kUpper, kinds.kBasic], dtype=object)
        chosen = statuses[np.where(is_basic, 2, is_at_upper)].tolist()
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = chosen[: self.columns], chosen[self.columns :]
        basis.alien = bool(is_basic.sum() != self._rows)
        _checked(self._highs.setBasis(basis), _TAKE_BASIS)

    def _run(self, deadline: float) -> Any:
        if (left_s := deadline - time.monotonic()) <= 0:
            raise OutOfTimeError
        # For an LP, HiGHS counts this instance's earlier runs towards the time limit.
        self.set_options(time_limit=left_s + (0.0 if self._is_milp else self._highs.getRunTime()))
        with _interruptible(self._highs) if self._is_milp else nullcontext(), others_may_run():
            self._highs.run()
        return self._highs.getModelStatus()

    def _conclude(self, deadline: float) -> Any:
        """Runs to an optimum or a limit. Any other end is an error."""
        ends = Status.kOptimal, Status.kModelEmpty, Status.kTimeLimit, Status.kSolutionLimit
        if (status := self._run(deadline)) not in ends:
            status = self._retry(status, deadline)
        if status in ends:
            self._solution = self._highs.getSolution()
            return status
        if status == Status.kInfeasible:
            raise InfeasibleError
        if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
            raise UnboundedError
        text = self._highs.modelStatusToString(status)
        raise SolveError(
            Message('The solver stopped with "{status}". Check the study for extreme numbers.', status=text)
        )

    def solve(self, deadline: float, *, primal: bool = False) -> Floats:
        """The optimum of an LP. `primal` suits a change of costs."""
        self.set_options(simplex_strategy=PRIMAL_SIMPLEX if primal else DUAL_SIMPLEX)
        if self._conclude(deadline) == Status.kTimeLimit:
            raise OutOfTimeError
        return np.array(self._solution.col_value, dtype=float)

    def limit_branching(self, absolute_gap: float, max_nodes: int) -> None:
        self.set_options(mip_rel_gap=0.0, mip_abs_gap=absolute_gap, mip_max_nodes=max_nodes)
        self.set_options(mip_feasibility_tolerance=1e-7)

    def skip_heuristics(self, *, but_local_search: bool) -> None:
        """HiGHS's heuristics take five sixths of the time on the MILP of one day."""
        self.set_options(mip_heuristic_run_feasibility_jump=False, mip_heuristic_run_root_reduced_cost=False)
        self.set_options(mip_heuristic_run_rens=False, mip_heuristic_run_rins=but_local_search)
        self.set_options(mip_heuristic_effort=0.0, mip_detect_symmetry=False)

    def branch(self, deadline: float) -> Floats | None:
        """The best point of a MILP within its limits, if it found any."""
        if not self._is_milp:
            return self.solve(deadline)
        self._conclude(deadline)
        if self._highs.getInfo().primal_solution_status != int(highspy.kSolutionStatusFeasible):
            return None
        return np.array(self._solution.col_value, dtype=float)

    def _retry(self, status: Any, deadline: float) -> Any:
        """Solves again from cold. Presolve has called feasible models infeasible; an old basis can stall."""
        if status == Status.kInfeasible and not self._is_milp and self._highs.getDualRayExist()[1]:
            return status
        self.set_options(presolve="off", simplex_scale_strategy=EQUILIBRATE)
        # Where coefficients differ vastly, a method can fail to tell whether an LP is feasible.
        for method, strategy in (("choose", DUAL_SIMPLEX), ("choose", PRIMAL_SIMPLEX), ("ipm", DUAL_SIMPLEX)):
            _checked(self._highs.clearSolver(), _RESTART)
            self.set_options(solver=method, simplex_strategy=strategy)
            if (status := self._run(deadline)) != Status.kUnknown or self._is_milp:
                break
        self.set_options(solver="choose")
        return status

    @property
    def row_duals(self) -> Floats:
        return np.array(self._solution.row_dual, dtype=float)

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self._solution.col_dual, dtype=float)

    @property
    def bound(self) -> float:
        """The lower bound on the objective that the last solve proved."""
        info = self._highs.getInfo()
        return float(info.mip_dual_bound if self._is_milp else info.objective_function_value)
