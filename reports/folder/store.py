"""Saves results in a folder, and reads them back."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from inputs.errors import Fault, InputError
from inputs.messages import Message
from inputs.series.context import SeriesError
from inputs.series.files.loading import find_files
from inputs.study.study import Study
from reports.folder.csv_text import csv_text
from reports.folder.figures import figures_of
from reports.folder.record import read_record, refuse_other_format, write_record
from reports.folder.resolved import resolved_text
from reports.folder.tables import TABLE_NAMES, tables_of
from reports.folder.transaction import FIGURES, RECORD, Transaction, explaining, locked
from reports.locale import Translator
from reports.results import Results

RESOLVED = "study.resolved.yaml"
WORKBOOK = "report.xlsx"
PAGE = "report.html"
FILE_NAMES = (WORKBOOK, PAGE, FIGURES, *(f"{name}.csv" for name in TABLE_NAMES), RESOLVED, RECORD)


class ReportError(Exception):
    """A report could not be made, but the other results were saved."""


@dataclass(frozen=True)
class ReportSettings:
    """How the reports are written. Raises InputError for an unknown language."""

    language: str = "en"
    dispatch_sheet: bool = False

    def __post_init__(self) -> None:
        Translator(self.language)


def _input_files(study: Study) -> set[Path]:
    files: set[Path] = set()
    for series in study.spec.series.values():
        with suppress(SeriesError):  # A stored study's files may be gone.
            files.update(file.resolve() for file in find_files(series.file, study.document.folder))
    return files


@contextmanager
def results_folder(folder: Path, study: Study, study_file: Path | None = None) -> Iterator[Transaction]:
    """Locks the folder for a study's results. Raises now if they could not be saved there later."""
    inputs = _input_files(study) | ({study_file.resolve()} if study_file else set())
    with locked(folder) as transaction:
        transaction.refuse_clashes(FILE_NAMES, FILE_NAMES, inputs)
        yield transaction


def _stage_data(results: Results, transaction: Transaction) -> None:
    home = transaction.folder.resolve()
    texts = {f"{name}.csv": csv_text(table) for name, table in tables_of(results).items()}
    texts[FIGURES] = json.dumps(figures_of(results), indent=2, allow_nan=False) + "\n"
    texts[RESOLVED] = resolved_text(results.study, home)
    for name, text in texts.items():
        (transaction.staging / name).write_bytes(text.encode())
    write_record(results, transaction.staging / RECORD, home)


def _stage_reports(results: Results, staging: Path, settings: ReportSettings) -> None:
    # Imported late: a run without reports needs neither XlsxWriter nor Plotly.
    from reports.page import write_page
    from reports.workbook import write_workbook

    writers: dict[str, Callable[[Path], object]] = {
        WORKBOOK: lambda path: write_workbook(results, path, settings.language, settings.dispatch_sheet),
        PAGE: lambda path: write_page(results, path, settings.language),
    }
    for name, write in writers.items():
        try:
            write(staging / name)
        except Exception as error:
            (staging / name).unlink(missing_ok=True)
            # XlsxWriter wraps a full disk in an error of its own.
            for cause in (error, error.__context__):
                if isinstance(cause, OSError):
                    raise cause from None
            kind = type(error).__name__
            message = Message(
                "{name} could not be made ({kind}: {error}).", name=name, kind=kind, error=error
            )
            raise ReportError(message) from error


def save(results: Results, transaction: Transaction, reports: ReportSettings | None) -> list[str]:
    """Replaces the folder's results, with reports unless `reports` is None. Returns notes for the user."""
    with explaining(transaction.folder):
        _stage_data(results, transaction)
        try:
            if reports is not None:
                _stage_reports(results, transaction.staging, reports)
        except ReportError as error:
            transaction.commit(FILE_NAMES)
            message = Message(
                "{error} The other results are in {folder}.", error=error, folder=transaction.folder
            )
            raise ReportError(message) from error
        return transaction.commit(FILE_NAMES)


def report_again(folder: Path, reports: ReportSettings) -> tuple[Results, list[str]]:
    """Replaces the folder's reports and nothing else."""
    if not folder.is_dir():
        raise _no_results(folder)
    with locked(folder) as transaction:
        results = load(folder)
        with explaining(folder):
            _stage_reports(results, transaction.staging, reports)
            return results, transaction.commit(FILE_NAMES, keep_others=True)


def _no_results(folder: Path) -> InputError:
    message = Message(
        "it has no {record}. Give a folder that `hysize run --out` wrote."
        if folder.is_dir()
        else "there is no such folder. Give a folder that `hysize run --out` wrote.",
        record=RECORD,
    )
    return InputError(Fault("", message, str(folder)))


def load(folder: Path) -> Results:
    """The results in a folder, whole. Raises InputError."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        refuse_other_format(json.loads((folder / FIGURES).read_bytes())["format"], folder / FIGURES)
    if not (folder / RECORD).is_file():
        raise _no_results(folder)
    return read_record(folder / RECORD)
