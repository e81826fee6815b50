"""Everything that a command found: what the results folder stores and the reports show."""

from collections.abc import Mapping
from dataclasses import dataclass

from dispatch.result import Dispatch
from economics.result import Economics
from inputs.axis import TimeAxis
from inputs.study.study import Study
from sizing.results import Comparison, SizingResult
from sizing.risk.results import RiskResult
from sizing.sensitivity.results import SensitivityResult
from sizing.validation.results import ValidationResult
from sizing.values import sizes_of

FORMAT = 1
"""The version of the results folder's layout."""
REVISION = 1
"""The version of the rules that give the figures. It rises when a correction changes stored results."""


@dataclass(frozen=True)
class Results:
    """A study and the outcome of each stage that ran. Nothing here needs the study's input files."""

    version: str
    """The version of hysize that computed them."""
    command: str
    study: Study
    """At the reported design: after a sizing, the best one."""
    warnings: tuple[str, ...] = ()
    """The warnings of the study and of every stage, without repeats."""
    dispatch: Dispatch | None = None
    economics: Economics | None = None
    sizing: SizingResult | None = None
    comparison: Comparison | None = None
    sensitivity: SensitivityResult | None = None
    risk: RiskResult | None = None
    validation: ValidationResult | None = None
    revision: int = 0
    """The `REVISION` that computed them; 0 in results of release 1.0.0."""
    is_translatable: bool = False
    """Whether their warnings and reasons keep their templates. Earlier releases stored only the English."""

    @property
    def name(self) -> str:
        return self.study.spec.name

    @property
    def currency(self) -> str:
        return self.study.spec.currency

    @property
    def axis(self) -> TimeAxis:
        return self.study.site.axis

    @property
    def design(self) -> Mapping[str, Mapping[str, float]]:
        """The size of each component that has one, such as `{"pv": {"size_kw": 500.0}}`."""
        return sizes_of(self.study.spec)
