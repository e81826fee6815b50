"""The chapters of a report, in order. A stage that did not run has none."""

from reports.content.blocks import Chapter
from reports.content.checks import checks_chapter
from reports.content.context import Context
from reports.content.designs import designs_chapter
from reports.content.economics import economics_chapter
from reports.content.operation import operation_chapter
from reports.content.origin import data_chapter, study_chapter
from reports.content.risk import risk_chapter
from reports.content.scenarios import scenarios_chapter
from reports.content.sensitivity import sensitivity_chapter
from reports.content.validation import validation_chapter

_WRITERS = (
    operation_chapter,
    economics_chapter,
    designs_chapter,
    sensitivity_chapter,
    risk_chapter,
    validation_chapter,
    scenarios_chapter,
    checks_chapter,
    study_chapter,
    data_chapter,
)


def chapters_of(context: Context) -> list[Chapter]:
    return [chapter for write in _WRITERS if (chapter := write(context))]
