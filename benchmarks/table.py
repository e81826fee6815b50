"""The speed table's rows, and their Markdown."""

from dataclasses import dataclass
from typing import Literal

from measure import Usage

HEAD = (
    "| Work | Wall s | CPU s | Peak MB | Against | Wall s | CPU s | Peak MB | Result | Target | Met |\n"
    "|---|--:|--:|--:|---|--:|--:|--:|---|---|---|"
)


def _cells(usage: Usage | None) -> list[str]:
    if usage is None:
        return ["", "", ""]
    return [
        *(f"{s:.2f}" if s < 10 else f"{s:.1f}" for s in (usage.wall_s, usage.cpu_s)),
        f"{usage.peak_mb:.0f}",
    ]


@dataclass(frozen=True)
class Row:
    work: str
    usage: Usage
    against: str
    other: Usage | None
    result: str
    target: str
    is_met: bool
    note: str = ""

    def markdown(self) -> str:
        cells = [self.work, *_cells(self.usage), self.against, *_cells(self.other), self.result, self.target]
        return f"| {' | '.join(cells)} | {'yes' if self.is_met else '**no**'} |"


def faster(work: str, ours: Usage, theirs: Usage, least: float, note: str) -> Row:
    ratio = theirs.wall_s / ours.wall_s
    result = f"{ratio:.1f} times faster ({theirs.cpu_s / ours.cpu_s:.1f} by CPU)"
    return Row(work, ours, "PyPSA", theirs, result, f"at least {least}", ratio >= least, note)


def growth(
    work: str, large: Usage, against: str, small: Usage, most: float, of: Literal["time", "memory"] = "time"
) -> Row:
    ratio = large.wall_s / small.wall_s if of == "time" else large.peak_mb / small.peak_mb
    return Row(work, large, against, small, f"{ratio:.2f} times the {of}", f"at most {most}", ratio <= most)


def memory(work: str, usage: Usage, most_mb: float) -> Row:
    return Row(
        work, usage, "", None, f"{usage.peak_mb:.0f} MB", f"under {most_mb} MB", usage.peak_mb < most_mb
    )
