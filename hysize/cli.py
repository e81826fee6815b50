"""The `hysize` command: a thin layer over the Python API. Nothing heavy is imported here."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import hysize
from hysize.api import STUDY_VERBS
from hysize.cli_data import register
from hysize.exits import report_failure
from inputs.errors import Fault, InputError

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
Language = Annotated[str, typer.Option(metavar="en|it", help="The language of the reports.")]
Reports = Annotated[bool | None, typer.Option("--reports/--no-reports", help="Write the workbook and page.")]
Steps = Annotated[bool, typer.Option("--dispatch-sheet", help="Put every step in the workbook.")]
Json = Annotated[bool, typer.Option("--json", help="Print result.json instead of the summary.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print no progress and no summary.")]
Model = Annotated[Path | None, typer.Option(metavar="FILE", help="Also export the model as .lp or .mps.")]


class _Commands(TyperGroup):
    """Lists each command with its whole sentence, and ends any failure with a message and a status."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(
                [(name, (one.help or "").partition("\n")[0]) for name, one in self.commands.items()]
            )

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (typer.Exit, typer.TyperException, BrokenPipeError):
            raise
        except (Exception, KeyboardInterrupt) as error:
            raise typer.Exit(report_failure(error)) from None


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
            remedy = 'Write PATH=VALUE, such as --set "pv.size=2 MW"; the value null removes a key.'
            raise InputError(Fault("", f'"{entry}" is incomplete. {remedy}', "--set"))
        # A path that is set again must also apply after everything set in between.
        changes.pop(path, None)
        changes[path] = parse_value(value, "--set")
    return changes


def _show(result: hysize.Result, as_json: bool, quiet: bool) -> None:
    if as_json:
        print(json.dumps(result.figures, indent=2))
    if not quiet and not as_json:
        print(result)
    elif not quiet:
        for warning in result.warnings:
            print(f"Warning: {warning}", file=sys.stderr)


def _call(verb: Callable[..., hysize.Result], given: dict[str, Any]) -> None:
    """Passes a command's options on to the function of the same name."""
    options = {key: value for key, value in given.items() if value is not None}
    as_json, quiet = options.pop("as_json"), options.pop("quiet")
    options |= {"changes": _changes(options.pop("sets", [])), "progress": not quiet}
    if "study" in options and verb is not hysize.check:
        study = Path(options["study"])
        options.setdefault("out", study.parent / "results" / f"{study.stem}-{verb.__name__}")
    _show(verb(**options), as_json, quiet)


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
) -> None:
    """Write a commented example study with its series, or list the examples."""
    if example is not None:
        study = hysize.init(example, folder or example)
        print(f"Wrote {study} and its series. Next: hysize run {study}")
        return
    examples = hysize.list_examples()
    for name, description in examples.items():
        print(f"{name:<{max(map(len, examples))}}  {description}")
    print("\nWrite one with: hysize init EXAMPLE DIR")


def _add_study_command(verb: Callable[..., hysize.Result]) -> None:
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
        if write_model is not None and verb is not hysize.dispatch:
            raise InputError(Fault("", "only `hysize dispatch` exports its model.", "--write-model"))
        _call(verb, ctx.params)

    if verb is not hysize.dispatch:
        command.__annotations__["write_model"] = Annotated[Path | None, typer.Option(hidden=True)]
    app.command(verb.__name__, help=(verb.__doc__ or "").partition("\n")[0])(command)


for study_verb in STUDY_VERBS:
    _add_study_command(study_verb)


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
    _show(hysize.report(folder, out=out, language=language, dispatch_sheet=dispatch_sheet), as_json, quiet)


register(app)
