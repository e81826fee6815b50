"""Workbooks as two independent spreadsheet engines compute them. A place is (sheet, row, column)."""

import subprocess
from contextlib import closing
from functools import cache

import formualizer
import openpyxl

VALUE, KEY = 3, 7
"""Columns of the assumptions."""


@cache
def values_of(path):
    """The values stored in a file, by place."""
    with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book:
        cells = ((sheet.title, cell) for sheet in book for row in sheet.iter_rows() for cell in row)
        return {(title, cell.row, cell.column): cell.value for title, cell in cells if hasattr(cell, "row")}


def inputs_at(path, typed):
    """Values by the place of each input, which `typed` names by its key in the study."""
    keys = {
        key: (sheet, row, VALUE)
        for (sheet, row, column), key in values_of(path).items()
        if (sheet, column) == ("Assumptions", KEY)
    }
    return {keys[key]: value for key, value in typed.items()}


def by_formualizer(path, edits=None):
    book = formualizer.load_workbook(str(path))
    for place, value in (edits or {}).items():
        book.set_value(*place, value)
    book.evaluate_all()
    return {place: book.get_value(*place) for place in values_of(path)}


def by_libreoffice(cases, folder):
    """The values of each (path, edits). Saving with openpyxl drops the stored ones."""
    copies = [folder / f"{number}.xlsx" for number in range(len(cases))]
    for copy, (path, edits) in zip(copies, cases, strict=True):
        book = openpyxl.load_workbook(path)
        for (sheet, row, column), value in edits.items():
            book[sheet].cell(row, column).value = value
        book.save(copy)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "again"]
    subprocess.run([*command, *copies], check=True, capture_output=True)
    return [values_of(folder / "again" / copy.name) for copy in copies]


def errors_in(values):
    """Formualizer gives an error as a dict, and LibreOffice as text."""
    return [
        place
        for place, value in values.items()
        if isinstance(value, dict) or str(value).startswith(("#", "Err:"))
    ]


def at(values, link):
    """The value in the cell that a `Link` points at."""
    sheet, _, address = link.ref.rpartition("!")
    return values[sheet.strip("'"), *openpyxl.utils.coordinate_to_tuple(address.replace("$", ""))]
