"""The public functions. Each imports what it needs only when it is called, so `import hysize` is instant."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from hysize.options import DEFAULT_START, Options, PathOrText, StudySource
from hysize.plain import plain_data, plain_errors, plain_text
from hysize.result import Result

if TYPE_CHECKING:
    from inputs.importers.fetch import Query


@plain_errors()
def _perform(command: str, study: StudySource, options: Options, model: PathOrText | None = None) -> Result:
    from hysize.job import perform

    return perform(command, study, options, None if model is None else Path(model))


def check(study: StudySource, **options: Unpack[Options]) -> Result:
    """Check a study, and show how each series was read."""
    return _perform("check", study, options)


def dispatch(
    study: StudySource, *, write_model: PathOrText | None = None, **options: Unpack[Options]
) -> Result:
    """Find the best operation of the plant as written.

    `write_model` also exports the optimisation problem to a .lp or .mps file.
    """
    return _perform("dispatch", study, options, write_model)


def evaluate(study: StudySource, **options: Unpack[Options]) -> Result:
    """Find the operation and the economics of the sizes as written."""
    return _perform("evaluate", study, options)


def compare(study: StudySource, **options: Unpack[Options]) -> Result:
    """Evaluate each scenario, side by side."""
    return _perform("compare", study, options)


def size(study: StudySource, **options: Unpack[Options]) -> Result:
    """Find the best sizes by a sweep or a search, and evaluate them."""
    return _perform("size", study, options)


def sensitivity(study: StudySource, **options: Unpack[Options]) -> Result:
    """Show how the NPV and the IRR move with each input."""
    return _perform("sensitivity", study, options)


def risk(study: StudySource, **options: Unpack[Options]) -> Result:
    """Draw the uncertain inputs, and give P90, P50 and P10."""
    return _perform("risk", study, options)


def validate(study: StudySource, **options: Unpack[Options]) -> Result:
    """Run the best designs under real controllers, without foresight."""
    return _perform("validate", study, options)


def run(study: StudySource, **options: Unpack[Options]) -> Result:
    """Run every stage that the study has a section for."""
    return _perform("run", study, options)


def list_examples() -> dict[str, str]:
    """The name and a description of each example that `init` can write."""
    from hysize.examples import EXAMPLES

    return {name: plain_text(text) for name, text in EXAMPLES.items()}


@plain_errors()
def init(example: str, folder: PathOrText) -> Path:
    """Write an example's commented study and its series, and return the study's path."""
    from hysize.examples import EXAMPLES, example_files
    from hysize.files import write_new_files
    from inputs.errors import Fault, InputError, suggest
    from inputs.messages import Message

    if example not in EXAMPLES:
        message = Message('"{name}" is no example. {hint}', name=example, hint=suggest(example, EXAMPLES))
        raise InputError(Fault("", message))
    write_new_files(Path(folder), example_files(example))
    return Path(folder, "study.yaml")


def demo(**options: Unpack[Options]) -> Result:
    """Run the whole chain on a bundled example with made-up series.

    The results go to `out`, by default "hysize-demo", and the study to its subfolder "study".
    """
    options["out"] = out = Path(options.get("out") or "hysize-demo")
    return run(init("demo", out / "study"), **options)


@plain_errors()
def load(folder: PathOrText) -> Result:
    """Read a results folder back. It may have moved, and its inputs may be gone."""
    from reports.content.corrections import correction_notes
    from reports.folder import store

    results = store.load(Path(folder))
    return Result(results, Path(folder), correction_notes(results))


@plain_errors()
def report(
    folder: PathOrText, *, out: PathOrText | None = None, language: str = "en", dispatch_sheet: bool = False
) -> Result:
    """Write the reports again from a results folder, without solving.

    With `out`, the folder is left alone, and `out` gets the results with their new reports.
    """
    from reports.content.corrections import correction_notes, language_notes
    from reports.folder import store

    settings = store.ReportSettings(language, dispatch_sheet)
    if out and Path(out).resolve() != Path(folder).resolve():
        return Result(store.load(Path(folder))).save(out, language=language, dispatch_sheet=dispatch_sheet)
    results, notes = store.report_again(Path(folder), settings)
    return Result(
        results,
        Path(folder),
        [*correction_notes(results), *language_notes(results, language), *notes],
        language,
    )


@plain_errors()
def convert(
    file: PathOrText, profiles: PathOrText, out: PathOrText, *, start: str = DEFAULT_START, zone: str = "UTC"
) -> Path:
    """Write a study from a microgrid in the nodes-and-links layout, and return its path."""
    from tempfile import TemporaryDirectory

    from hysize.files import write_new_files
    from inputs.decoding import decode
    from inputs.errors import Fault, InputError
    from inputs.importers.nodes_and_links import converted_study
    from inputs.messages import Message
    from inputs.study.study import load_study

    texts = {"study.yaml": converted_study(Path(file), Path(profiles), "profiles.csv", start, zone)}
    try:
        texts["profiles.csv"] = decode(Path(profiles).read_bytes())
    except ValueError:
        message = Message("this is not a CSV file. Save it as one.")
        raise InputError(Fault("", message, str(profiles))) from None
    with TemporaryDirectory() as trial:
        write_new_files(Path(trial), texts)
        try:
            load_study(Path(trial, "study.yaml"))
        except InputError as error:
            raise InputError(replace(fault, place=Path(file).name) for fault in error.faults) from None
    write_new_files(Path(out), texts)
    return Path(out, "study.yaml")


def schema() -> dict[str, Any]:
    """The study file's JSON Schema, with which editors complete and check keys."""
    from inputs.schema.json_schema import study_schema

    plain: dict[str, Any] = plain_data(study_schema())
    return plain


def _fetch(query: "Query", out: PathOrText | None, timeout: float, progress: bool, language: str) -> Path:
    from tempfile import TemporaryDirectory

    from hysize.files import replacing
    from inputs.errors import Fault, FetchError, InputError
    from inputs.importers.fetch import download
    from inputs.messages import Message
    from inputs.series.reading import check_file
    from reports.locale import Translator

    tr = Translator(language)

    def tell(text: str) -> None:
        if progress:
            print(tr.message(text), file=sys.stderr)

    is_folder = out is None or Path(out).is_dir() or str(out).endswith(("/", os.sep))
    path = Path(out or ".", query.file_name) if is_folder else Path(out or "")
    if os.path.lexists(path):
        message = Message("this file is there already. Remove it, or give another --out.")
        raise InputError(Fault("", message, str(path)))
    tell(Message("Asking {service}...", service=query.service))
    data = download(query, timeout, tell)
    with TemporaryDirectory() as trial:
        (answer := Path(trial, "answer")).write_bytes(data)
        try:
            summary = check_file(answer)
        except InputError as error:
            message = Message(
                "{service} sent no usable series. {remedy}\nIts answer, read as a file: {fault}",
                service=query.service,
                remedy=query.remedy,
                fault=error.faults[0].message,
            )
            raise FetchError(message) from None
    with replacing(path) as temporary:
        temporary.write_bytes(data)
    tell(summary)
    return path


@plain_errors()
def fetch_pv(
    lat: float,
    lon: float,
    *,
    year: int | None = None,
    last_year: int | None = None,
    tilt: float | None = None,
    azimuth: float | None = None,
    tracking: str = "fixed",
    losses: float = 14.0,
    out: PathOrText | None = None,
    url: str | None = None,
    timeout: float = 90.0,
    progress: bool = False,
    language: str = "en",
) -> Path:
    """Download a site's hourly PV output from PVGIS, and return the file's path.

    Angles are in degrees, with 180 south; `losses` is in percent and `timeout` in seconds.
    """
    from inputs.importers.fetch import PVGIS_LAST_YEAR, PVGIS_URL, pv_query

    first = PVGIS_LAST_YEAR if year is None else year
    years = first, first if last_year is None else last_year
    query = pv_query(lat, lon, years, tilt, azimuth, tracking, losses, url or PVGIS_URL)
    return _fetch(query, out, timeout, progress, language)


@plain_errors()
def fetch_prices(
    zone: str,
    year: int,
    *,
    out: PathOrText | None = None,
    url: str | None = None,
    timeout: float = 90.0,
    progress: bool = False,
    language: str = "en",
) -> Path:
    """Download a bidding zone's day-ahead prices from Energy-Charts, and return the file's path."""
    from inputs.importers.fetch import ENERGY_CHARTS_URL, price_query

    return _fetch(price_query(zone, year, url or ENERGY_CHARTS_URL), out, timeout, progress, language)
