"""The verbs that bring data in: convert, schema and fetch."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from hysize.options import PathOrText
from hysize.shadowing import own_packages

if TYPE_CHECKING:
    from inputs.importers.fetch import Query

DEFAULT_START = "2025-01-01"


def convert(
    file: PathOrText, profiles: PathOrText, out: PathOrText, *, start: str = DEFAULT_START, zone: str = "UTC"
) -> Path:
    """Write a study from a microgrid in the nodes-and-links layout, and return its path."""
    with own_packages(), TemporaryDirectory() as trial:
        from hysize.files import write_new_files
        from inputs.decoding import decode
        from inputs.errors import Fault, InputError
        from inputs.importers.nodes_and_links import converted_study
        from inputs.study.study import load_study

        texts = {"study.yaml": converted_study(Path(file), Path(profiles), "profiles.csv", start, zone)}
        try:
            texts["profiles.csv"] = decode(Path(profiles).read_bytes())
        except ValueError:
            raise InputError(Fault("", "this is not a CSV file. Save it as one.", str(profiles))) from None
        write_new_files(Path(trial), texts)
        try:
            load_study(Path(trial, "study.yaml"))
        except InputError as error:
            raise InputError(replace(fault, place=Path(file).name) for fault in error.faults) from None
        write_new_files(Path(out), texts)
    return Path(out, "study.yaml")


def schema() -> dict[str, Any]:
    """The study file's JSON Schema, with which editors complete and check keys."""
    with own_packages():
        from inputs.schema.json_schema import study_schema

        return study_schema()


def _fetch(query: "Query", out: PathOrText | None, timeout: float, progress: bool) -> Path:
    from hysize.files import replacing
    from inputs.errors import Fault, FetchError, InputError
    from inputs.importers.fetch import download
    from inputs.series.reading import check_file

    def tell(text: str) -> None:
        if progress:
            print(text, file=sys.stderr)

    is_folder = out is None or Path(out).is_dir() or str(out).endswith(("/", os.sep))
    path = Path(out or ".", query.file_name) if is_folder else Path(out or "")
    if os.path.lexists(path):
        raise InputError(
            Fault("", "this file is there already. Remove it, or give another --out.", str(path))
        )
    tell(f"Asking {query.service}...")
    data = download(query, timeout, tell)
    with TemporaryDirectory() as trial:
        (answer := Path(trial, "answer")).write_bytes(data)
        try:
            summary = check_file(answer)
        except InputError as error:
            why = error.faults[0].message.partition(". ")[0]
            raise FetchError(f"{query.service} sent no usable series: {why}. {query.remedy}") from None
    with replacing(path) as temporary:
        temporary.write_bytes(data)
    tell(summary)
    return path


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
) -> Path:
    """Download a site's hourly PV output from PVGIS, and return the file's path.

    Angles are in degrees, with 180 south; `losses` is in percent and `timeout` in seconds.
    """
    with own_packages():
        from inputs.importers.fetch import PVGIS_LAST_YEAR, PVGIS_URL, pv_query

        first = PVGIS_LAST_YEAR if year is None else year
        years = first, first if last_year is None else last_year
        query = pv_query(lat, lon, years, tilt, azimuth, tracking, losses, url or PVGIS_URL)
        return _fetch(query, out, timeout, progress)


def fetch_prices(
    zone: str,
    year: int,
    *,
    out: PathOrText | None = None,
    url: str | None = None,
    timeout: float = 90.0,
    progress: bool = False,
) -> Path:
    """Download a bidding zone's day-ahead prices from Energy-Charts, and return the file's path."""
    with own_packages():
        from inputs.importers.fetch import ENERGY_CHARTS_URL, price_query

        return _fetch(price_query(zone, year, url or ENERGY_CHARTS_URL), out, timeout, progress)
