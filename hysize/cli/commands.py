"""The `hysize` command: a thin layer over the Python API. Nothing heavy is imported here."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import hysize
from hysize.cli.exits import Terminal, report_failure
from hysize.files import write_new_files
from hysize.options import DEFAULT_START
from inputs.errors import Fault, InputError
from inputs.messages import Message
from reports.locale import Translator

_STUDY_FUNCTIONS: tuple[Callable[..., hysize.Result], ...] = (
    hysize.check,
    hysize.dispatch,
    hysize.evaluate,
    hysize.compare,
    hysize.size,
    hysize.sensitivity,
    hysize.risk,
    hysize.validate,
    hysize.run,
)


def _set_language(ctx: typer.Context, language: str) -> str:
    ctx.ensure_object(Terminal).tr = Translator(language)
    return language


StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The results folder; by default results/STUDY-COMMAND.")
]
Sets = Annotated[
    list[str] | None, typer.Option("--set", metavar="PATH=VALUE", help="Change one input; may be repeated.")
]
Scenario = Annotated[str | None, typer.Option(metavar="NAME", help="Apply one of the study's scenarios.")]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Processes to use; by default one a core.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve the cases on a Dask cluster.")]
Language = Annotated[
    str, typer.Option(metavar="en|it", callback=_set_language, help="The language of messages and reports.")
]
Reports = Annotated[bool | None, typer.Option("--reports/--no-reports", help="Write the workbook and page.")]
Steps = Annotated[bool, typer.Option("--dispatch-sheet", help="Put every step in the workbook.")]
Json = Annotated[bool, typer.Option("--json", help="Print result.json instead of the summary.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print no progress and no summary.")]
Model = Annotated[Path | None, typer.Option(metavar="FILE", help="Also export the model as .lp or .mps.")]
Saved = Annotated[Path | None, typer.Option(metavar="FILE", help="By default named after the query.")]
Url = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A mirror, or another version of the service.")
]
Timeout = Annotated[float, typer.Option(metavar="SECONDS", help="How long to wait for each answer.")]
OnlyErrors = Annotated[bool, typer.Option("--quiet", "-q", help="Print nothing but errors.")]


class _Commands(TyperGroup):
    """Lists the commands without shortening their help, and ends a failure with a message and a status."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(
                [(name, (one.help or "").partition("\n")[0]) for name, one in self.commands.items()]
            )

    def invoke(self, ctx: Any) -> Any:
        terminal = ctx.ensure_object(Terminal)
        try:
            return super().invoke(ctx)
        except (typer.Exit, typer.TyperException, BrokenPipeError):
            raise
        except (Exception, KeyboardInterrupt) as error:
            raise typer.Exit(report_failure(error, terminal.tr)) from None


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit status: 0 done, 2 bad input, 3 no feasible operation, 1 anything else.",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"hysize {hysize.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """What to build and what it will earn: PV, wind, batteries and hydrogen. Start with `hysize demo`."""


def _changes(sets: list[str]) -> dict[str, Any]:
    from inputs.study.document import parse_value

    changes: dict[str, Any] = {}
    for entry in sets:
        path, _, value = (part.strip() for part in entry.partition("="))
        if not (path and value):
            message = Message(
                '"{entry}" is incomplete. Write PATH=VALUE, such as --set "pv.size=2 MW"; '
                "the value null removes a key.",
                entry=entry,
            )
            raise InputError(Fault("", message, "--set"))
        # A path that is set again must also apply after everything set in between.
        changes.pop(path, None)
        changes[path] = parse_value(value, "--set")
    return changes


def _show(result: hysize.Result, as_json: bool, quiet: bool, language: str) -> None:
    if as_json:
        print(json.dumps(result.figures, indent=2))
    if not quiet and not as_json:
        print(result)
    elif not quiet and result.warnings:
        from hysize.cli.summary import warning_lines

        print(warning_lines(result._messages, Translator(language)), file=sys.stderr)


def _call(function: Callable[..., hysize.Result], given: dict[str, Any]) -> None:
    """Passes a command's options on to the function of the same name."""
    options = {key: value for key, value in given.items() if value is not None}
    as_json, quiet = options.pop("as_json"), options.pop("quiet")
    options |= {"changes": _changes(options.pop("sets", [])), "progress": not quiet}
    if "study" in options and function is not hysize.check:
        study = Path(options["study"])
        options.setdefault("out", study.parent / "results" / f"{study.stem}-{function.__name__}")
    _show(function(**options), as_json, quiet, options["language"])


@app.command()
def demo(
    ctx: typer.Context,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default hysize-demo.")] = None,
    sets: Sets = None,
    scenario: Scenario = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    language: Language = "en",
    reports: Reports = None,
    dispatch_sheet: Steps = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Run the whole chain on a bundled example with made-up series."""
    _call(hysize.demo, ctx.params)


@app.command()
def init(
    example: Annotated[str | None, typer.Argument(metavar="[EXAMPLE]", help="Left out, lists them.")] = None,
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="By default named EXAMPLE.")] = None,
    language: Language = "en",
) -> None:
    """Write a commented example study with its series, or list the examples."""
    tr = Translator(language)
    if example is not None:
        study = hysize.init(example, folder or example)
        print(tr("Wrote {study} and its series. Next: hysize run {study}", study=study))
        return
    from hysize.examples import EXAMPLES

    for name, description in EXAMPLES.items():
        print(f"{name:<{max(map(len, EXAMPLES))}}  {tr.message(description)}")
    print("\n" + tr("Write one with: hysize init EXAMPLE DIR"))


def _add_study_command(function: Callable[..., hysize.Result]) -> None:
    def command(
        ctx: typer.Context,
        study: StudyFile,
        out: Out = None,
        sets: Sets = None,
        scenario: Scenario = None,
        jobs: Jobs = None,
        scheduler: Scheduler = None,
        language: Language = "en",
        reports: Reports = None,
        dispatch_sheet: Steps = False,
        as_json: Json = False,
        quiet: Quiet = False,
        write_model: Model = None,
    ) -> None:
        if write_model is not None and function is not hysize.dispatch:
            raise InputError(Fault("", Message("only `hysize dispatch` exports its model."), "--write-model"))
        _call(function, ctx.params)

    if function is not hysize.dispatch:
        command.__annotations__["write_model"] = Annotated[Path | None, typer.Option(hidden=True)]
    app.command(function.__name__, help=(function.__doc__ or "").partition("\n")[0])(command)


for study_function in _STUDY_FUNCTIONS:
    _add_study_command(study_function)


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write a copy here instead.")] = None,
    language: Language = "en",
    dispatch_sheet: Steps = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Write the reports again from a results folder, without solving."""
    result = hysize.report(folder, out=out, language=language, dispatch_sheet=dispatch_sheet)
    _show(result, as_json, quiet, language)


@app.command()
def convert(
    file: Annotated[Path, typer.Argument(metavar="FILE.yml", help="The nodes and links.")],
    profiles: Annotated[Path, typer.Option(metavar="FILE.csv", help="The columns that it names.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for study.yaml.")],
    start: Annotated[str, typer.Option(metavar="DATE", help="When the profiles start.")] = DEFAULT_START,
    zone: Annotated[str, typer.Option(metavar="NAME", help="The study's time zone.")] = "UTC",
    language: Language = "en",
    quiet: OnlyErrors = False,
) -> None:
    """Write a study from a microgrid in the nodes-and-links layout."""
    study = hysize.convert(file, profiles, out, start=start, zone=zone)
    if not quiet:
        tr = Translator(language)
        print(
            tr(
                "Wrote {study} and its profiles, starting on {start}. Next: hysize dispatch {study}",
                study=study,
                start=start,
            )
        )


@app.command()
def schema(
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it here instead.")] = None,
) -> None:
    """Print the study file's JSON Schema, for editors."""
    text = json.dumps(hysize.schema(), indent=1)
    if out is None:
        print(text)
    else:
        write_new_files(out.parent, {out.name: f"{text}\n"})


fetch = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
app.add_typer(fetch, name="fetch", help="Download PV output or prices into a file that a study can name.")


def _saved(path: Path, name: str, quiet: bool, tr: Translator) -> None:
    if not quiet:
        print(tr("Saved {path}. In a study:", path=path))
        print(f"\nseries:\n  {name}: {{file: {json.dumps(path.as_posix())}}}")


@fetch.command()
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
    language: Language = "en",
    quiet: OnlyErrors = False,
) -> None:
    """Download a site's hourly PV output from PVGIS."""
    options = {key: value for key, value in ctx.params.items() if key != "quiet"}
    _saved(hysize.fetch_pv(**options, progress=not quiet), "sun", quiet, Translator(language))


@fetch.command()
def prices(
    zone: Annotated[str, typer.Option(metavar="NAME", help="A bidding zone, such as IT-North or DE-LU.")],
    year: Annotated[int, typer.Option(metavar="YYYY", help="The calendar year.")],
    out: Saved = None,
    url: Url = None,
    timeout: Timeout = 90.0,
    language: Language = "en",
    quiet: OnlyErrors = False,
) -> None:
    """Download a bidding zone's day-ahead prices from Energy-Charts."""
    path = hysize.fetch_prices(
        zone, year, out=out, url=url, timeout=timeout, progress=not quiet, language=language
    )
    _saved(path, "price", quiet, Translator(language))
