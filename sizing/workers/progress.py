"""How far a job has come, and how long it will take."""

from collections.abc import Callable
from dataclasses import dataclass

_WORTH_TELLING_S = 20.0


@dataclass(frozen=True)
class Progress:
    """The state of a job. `total` is None for work with no known end."""

    label: str
    done: int
    total: int | None
    seconds_left: float | None = None


def roughly(seconds: float) -> str:
    for length, unit in ((86400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"


class Meter:
    """Counts finished cases, and gives an estimate as soon as the first has been timed."""

    def __init__(
        self,
        label: str,
        total: int,
        stored: int,
        report: Callable[[Progress], None],
        say: Callable[[str], None],
    ) -> None:
        self._label, self._total, self._stored, self._report, self._say = label, total, stored, report, say
        self._timed, self._busy_s, self._told = 0, 0.0, False
        if 0 < stored < total:
            say(f"{label}: {stored:,} of {total:,} cases are stored from an earlier run.")
        report(Progress(label, stored, total))

    @property
    def work_left_s(self) -> float:
        """For one worker."""
        return (self._total - self._stored - self._timed) * self._busy_s / max(self._timed, 1)

    def count(self, seconds: float, workers: int) -> None:
        self._timed += 1
        self._busy_s += seconds
        left_s = self.work_left_s / max(workers, 1)
        if left_s > _WORTH_TELLING_S and not self._told:
            self._told = True
            crew = f" on {workers} workers" if workers > 1 else ""
            self._say(f"{self._label}: {self._total:,} cases, about {roughly(left_s)}{crew}.")
        self._report(Progress(self._label, self._stored + self._timed, self._total, left_s))
