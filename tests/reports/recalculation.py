"""Workbooks as two independent spreadsheet engines compute them."""

import subprocess

import formualizer
import openpyxl


def values_of(path):
    book = openpyxl.load_workbook(path, data_only=True)
    return {
        (sheet.title, cell.row, cell.column): cell.value
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
    }


def formula_cells(path):
    book = openpyxl.load_workbook(path)
    cells = ((sheet, cell) for sheet in book for row in sheet.iter_rows() for cell in row)
    return [(sheet.title, cell.row, cell.column) for sheet, cell in cells if cell.data_type == "f"]


def by_formualizer(path):
    book = formualizer.load_workbook(str(path))
    book.evaluate_all()
    return {place: book.get_value(*place) for place in formula_cells(path)}


def by_libreoffice(paths, folder):
    """Each file must have been saved without stored values, as `edited` does."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "again", *paths]
    subprocess.run(command, check=True, capture_output=True)
    return [values_of(folder / "again" / path.name) for path in paths]


def edited(path, copy, values, sheet="Assumptions"):
    """A copy with inputs changed, each named by its key in the study, and without stored values."""
    book = openpyxl.load_workbook(path)
    rows = {row[6].value: row[2] for row in book[sheet].iter_rows()}
    for key, value in values.items():
        rows[key].value = value
    book.save(copy)
    return copy


def at(values, link):
    """The value in the cell that a `Link` points at."""
    sheet, _, address = link.ref.rpartition("!")
    row, column = openpyxl.utils.coordinate_to_tuple(address.replace("$", ""))
    return values[sheet.strip("'"), row, column]


def named(path, name):
    """The place of a defined name."""
    book = openpyxl.load_workbook(path, read_only=True)
    ((sheet, address),) = book.defined_names[name].destinations
    book.close()
    return sheet, *openpyxl.utils.coordinate_to_tuple(address.replace("$", ""))
