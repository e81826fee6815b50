"""The commands that bring data in. Nothing heavy is imported here."""

import json
from pathlib import Path
from typing import Annotated

import typer

from hysize import api_data
from hysize.files import write_new_files

Saved = Annotated[Path | None, typer.Option(metavar="FILE", help="By default named after the query.")]
Url = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A mirror, or another version of the service.")
]
Timeout = Annotated[float, typer.Option(metavar="SECONDS", help="How long to wait for each answer.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print nothing but errors.")]


def convert(
    file: Annotated[Path, typer.Argument(metavar="FILE.yml", help="The nodes and links.")],
    profiles: Annotated[Path, typer.Option(metavar="FILE.csv", help="The columns that it names.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for study.yaml.")],
    start: Annotated[
        str, typer.Option(metavar="DATE", help="When the profiles start.")
    ] = api_data.DEFAULT_START,
    zone: Annotated[str, typer.Option(metavar="NAME", help="The study's time zone.")] = "UTC",
    quiet: Quiet = False,
) -> None:
    """Write a study from a microgrid in the nodes-and-links layout."""
    study = api_data.convert(file, profiles, out, start=start, zone=zone)
    if not quiet:
        print(f"Wrote {study} and its profiles, starting on {start}. Next: hysize dispatch {study}")


def schema(
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it here instead.")] = None,
) -> None:
    """Print the study file's JSON Schema, for editors."""
    text = json.dumps(api_data.schema(), indent=1)
    if out is None:
        print(text)
    else:
        write_new_files(out.parent, {out.name: f"{text}\n"})


def _saved(path: Path, name: str, quiet: bool) -> None:
    if not quiet:
        print(f"Saved {path}. In a study:\n\nseries:\n  {name}: {{file: {json.dumps(path.as_posix())}}}")


def pv(
    ctx: typer.Context,
    lat: Annotated[float, typer.Option(metavar="DEG", help="Degrees north.")],
    lon: Annotated[float, typer.Option(metavar="DEG", help="Degrees east.")],
    year: Annotated[int | None, typer.Option(metavar="YYYY", help="From 2005; by default 2023.")] = None,
    last_year: Annotated[
        int | None, typer.Option(metavar="YYYY", help="For several years in one file.")
    ] = None,
    tilt: Annotated[float | None, typer.Option(metavar="DEG", help="0 is flat; by default the best.")] = None,
    azimuth: Annotated[float | None, typer.Option(metavar="DEG", help="180 is south.")] = None,
    tracking: Annotated[str, typer.Option(metavar="KIND", help="fixed, single_axis or dual_axis.")] = "fixed",
    losses: Annotated[float, typer.Option(metavar="PERCENT", help="The system's losses.")] = 14.0,
    out: Saved = None,
    url: Url = None,
    timeout: Timeout = 90.0,
    quiet: Quiet = False,
) -> None:
    """Download a site's hourly PV output from PVGIS."""
    options = {key: value for key, value in ctx.params.items() if key != "quiet"}
    _saved(api_data.fetch_pv(**options, progress=not quiet), "sun", quiet)


def prices(
    zone: Annotated[str, typer.Option(metavar="NAME", help="A bidding zone, such as IT-North or DE-LU.")],
    year: Annotated[int, typer.Option(metavar="YYYY", help="The calendar year.")],
    out: Saved = None,
    url: Url = None,
    timeout: Timeout = 90.0,
    quiet: Quiet = False,
) -> None:
    """Download a bidding zone's day-ahead prices from Energy-Charts."""
    _saved(
        api_data.fetch_prices(zone, year, out=out, url=url, timeout=timeout, progress=not quiet),
        "price",
        quiet,
    )


def register(app: typer.Typer) -> None:
    fetch = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    fetch.command()(pv)
    fetch.command()(prices)
    app.command()(convert)
    app.command()(schema)
    app.add_typer(fetch, name="fetch", help="Download PV output or prices into a file that a study can name.")
