"""report.xlsx."""

from pathlib import Path

from reports.content.chapters import chapters_of
from reports.content.context import context_of
from reports.content.summary import summary_of
from reports.palette import NAVY
from reports.results import Results
from reports.workbook.chapters import write_chapter
from reports.workbook.charts import Charts
from reports.workbook.checks import write_checks
from reports.workbook.finance import write_finance
from reports.workbook.links import Links
from reports.workbook.sheet import Book
from reports.workbook.steps import write_steps
from reports.workbook.summary import write_summary


def write_workbook(
    results: Results, path: Path, language: str = "en", include_dispatch: bool = False
) -> None:
    """The workbook, with a sheet for each stage that ran, and the dispatch step by step if it is wanted."""
    context = context_of(results, language)
    summary = summary_of(context)
    book = Book(context.tr, results.name, results.currency)
    book.raw.set_properties({"title": results.name[:255], "comments": f"hysize {results.version}"})
    first = book.sheet(
        context.tr("Summary"), summary.subtitle, title=summary.title, landscape=False, tab=NAVY
    )
    links = write_finance(book, results) if results.economics else Links({}, {})
    charts = Charts(book, context.units, links.rows)
    write_summary(first, summary, context.units, links, charts)
    for chapter in chapters_of(context):
        if chapter.key == "checks":
            write_checks(book, chapter, context.units, links, summary.cautions)
        else:
            write_chapter(book, chapter, context.units, charts, links)
    charts.write_figures()
    if include_dispatch and results.dispatch:
        write_steps(book, results.dispatch, results.axis)
    path.write_bytes(book.finish())
