"""A line of text that turns into a warning, by formula, once the reader edits the workbook's inputs."""

from reports.palette import ALERT
from reports.workbook.links import CellLink
from reports.workbook.sheet import Sheet
from reports.workbook.styles import Style

_LONGEST_LITERAL = 250
"""A formula's text may have 255 characters."""


def literal(text: str) -> str:
    """Text as a string literal in a formula."""
    parts = [text[at : at + _LONGEST_LITERAL] for at in range(0, len(text) or 1, _LONGEST_LITERAL)]
    return "&".join('"' + part.replace('"', '""') + '"' for part in parts)


def write_banner(
    sheet: Sheet, row: int, usual: str, alerts: list[tuple[CellLink | None, str]], style: Style
) -> None:
    """`usual`, or the text of the first alert whose cell is 1."""
    formula, stored = literal(usual), usual
    for flag, text in reversed(alerts):
        if flag:
            formula = f"IF({flag.ref}=1,{literal(text)},{formula})"
            stored = text if flag.value == 1 else stored
    if not any(flag for flag, _ in alerts):
        sheet.put(row, 0, usual, style, fit=False)
        return
    sheet.formula(row, 0, f"={formula}", stored, style, fit=False)
    alarm = sheet.book.raw.add_format({"font_color": ALERT, "bold": True})
    changed = f"=$A${row + 1}<>{literal(usual)}"
    sheet.raw.conditional_format(row, 0, row, 0, {"type": "formula", "criteria": changed, "format": alarm})
