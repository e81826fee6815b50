"""The Checks sheet: those of the run, and those that the finance sheets make by formula."""

from collections.abc import Sequence

from reports.content.amounts import Units
from reports.content.blocks import Chapter
from reports.content.layout import lay_out
from reports.palette import ALERT, ALERT_FILL
from reports.workbook.banner import literal
from reports.workbook.cells import ROW_STYLES, Tables
from reports.workbook.links import Links
from reports.workbook.sheet import FIRST_ROW, Book, Sheet
from reports.workbook.styles import PLAIN, SECTION


def write_checks(book: Book, chapter: Chapter, units: Units, links: Links, cautions: Sequence[str]) -> None:
    sheet = book.sheet(chapter.title, landscape=False)
    sheet.freeze(FIRST_ROW - 1)
    tables, row = Tables(sheet, {}), _write_live(sheet, FIRST_ROW, links)
    for table in chapter.tables:
        row = tables.add(row, lay_out(table, units)) + 1
    if cautions:
        sheet.put(row, 0, book.tr("Warnings"), SECTION.but(fill=None))
        for at, caution in enumerate(cautions, row + 1):
            tables.paragraph(at, caution, PLAIN)
    tables.finish()


def _write_live(sheet: Sheet, row: int, links: Links) -> int:
    if not links.checks:
        return row
    tr, style = sheet.book.tr, ROW_STYLES["plain"]
    sheet.put(row, 0, tr("Checks of the finance model, live"), SECTION.but(fill=None), fit=False)
    sheet.header(row + 1, [tr("Check"), tr("Result")], left=2)
    holds, fails = tr("OK"), tr("FAILS")
    for at, (text, link) in enumerate(links.checks.items(), row + 2):
        sheet.put(at, 0, text, style)
        sheet.widen(0, len(text) * 0.9)
        formula = f"=IF({link.ref}=1,{literal(holds)},{literal(fails)})"
        sheet.formula(at, 1, formula, holds if link.value == 1 else fails, style)
    end = row + 2 + len(links.checks)
    alarm = sheet.book.raw.add_format({"font_color": ALERT, "bg_color": ALERT_FILL, "bold": True})
    rule = {"type": "cell", "criteria": "!=", "value": literal(holds), "format": alarm}
    sheet.raw.conditional_format(row + 2, 1, end - 1, 1, rule)
    return end + 1
