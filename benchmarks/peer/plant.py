"""The plain description of a study that PyPSA's process reads, and the answer that it writes.

Amounts are in kW, kWh, kg and hours. A component keeps the study's own keys.
"""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

UNITS = ("electrolyzer", "fuel_cell", "generator")
STORES = ("battery", "tank")


class Part(SimpleNamespace):
    """A component's keys. A signal is an array, and a key that was left out is None."""


@dataclass(frozen=True)
class Plant:
    step_h: float
    steps: int
    parts: dict[str, Part]
    never_together: list[list[str]]
    seams: list[int]
    """The steps, other than the first, before which every store is back at its start level."""
    free_sizes: dict[str, list[float]] = field(default_factory=dict)
    """The lowest and highest size, by component. With any, the objective is the annual cost."""
    annuities: dict[str, float] = field(default_factory=dict)
    """The yearly cost of a unit of size, by component."""
    year_factor: float = 1.0
    gap: float = 0.0
    """How far from the optimum a mixed-integer solve may stop: a sum of money for the whole span."""

    def window(self, first: int, end: int) -> Self:
        """The steps from one seam to the next."""

        def cut(value: Any) -> Any:
            return value[first:end] if isinstance(value, np.ndarray) else value

        parts = {
            name: Part(**{k: cut(v) for k, v in vars(part).items()}) for name, part in self.parts.items()
        }
        return replace(self, steps=end - first, parts=parts, seams=[])

    def write(self, path: Path) -> None:
        parts = {name: vars(part) for name, part in self.parts.items()}
        path.write_text(json.dumps(vars(self) | {"parts": parts}, default=np.ndarray.tolist), "utf-8")

    @classmethod
    def read(cls, path: Path) -> Self:
        keys = json.loads(path.read_text("utf-8"))
        parts = {
            name: Part(**{k: np.array(v) if isinstance(v, list) else v for k, v in part.items()})
            for name, part in keys["parts"].items()
        }
        return cls(**keys | {"parts": parts})


@dataclass(frozen=True)
class Answer:
    """The optimum lies between `bound` and `cost`. Both are None where the plant cannot operate."""

    cost: float | None = None
    bound: float | None = None
    sizes: dict[str, float] = field(default_factory=dict)
    wall_s: float = 0.0
    cpu_s: float = 0.0
    """To build and solve it, without the start of the process."""

    def line(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_line(cls, line: str) -> Self:
        return cls(**json.loads(line))
