"""One run of a command: read the study, lock the results folder, run the stages, save."""

from collections.abc import Mapping
from contextlib import ExitStack
from datetime import date
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from hysize import stages
from hysize.cli.progress import showing_progress
from hysize.files import replacing
from hysize.options import Options, StudySource
from hysize.result import Result
from inputs.errors import Fault, InputError, suggest
from inputs.messages import Message
from inputs.study.study import Study, load_study
from reports.folder import store
from reports.folder.figures import plain
from reports.folder.store import ReportSettings
from reports.folder.transaction import explaining
from reports.locale import Translator
from sizing.workers import Workers

_WITHOUT_REPORTS = ("check", "dispatch")
_MODEL_SUFFIXES = (".lp", ".mps")


def _as_in_yaml(value: Any) -> Any:
    """What a script passes, in the types that a study file gives."""
    match value:
        case Mapping():
            return {str(key): _as_in_yaml(item) for key, item in value.items()}
        case list() | tuple() | range():
            return [_as_in_yaml(item) for item in value]
        case PathLike():
            return fspath(value)
        case date():
            return value.isoformat()
    return plain(value)


def _refuse_unknown(options: Options) -> None:
    for key in options.keys() - Options.__annotations__:
        raise TypeError(f"unexpected keyword argument {key!r}. {suggest(key, Options.__annotations__)}")


def _export_model(study: Study, path: Path) -> None:
    from dispatch.export import write_model

    if path.suffix not in _MODEL_SUFFIXES:
        raise InputError(Fault("", Message('"{path}" must end in .lp or .mps.', path=path), "--write-model"))
    with explaining(path.parent), replacing(path) as temporary:
        write_model(study.site, temporary)


def perform(command: str, source: StudySource, options: Options, model: Path | None = None) -> Result:
    """Checks the options, the study and the results folder first, so that no solve is wasted."""
    _refuse_unknown(options)
    reports = ReportSettings(options.get("language", "en"), options.get("dispatch_sheet", False))
    with_reports = options.get("reports", command not in _WITHOUT_REPORTS or reports != ReportSettings())
    file = None if isinstance(source, Mapping) else Path(source)
    changes = _as_in_yaml(options.get("changes") or {})
    study = load_study(file or _as_in_yaml(source), changes, options.get("scenario"))
    plan = stages.plan(command, study)
    out = options.get("out")
    with ExitStack() as stack:
        folder = None if out is None else stack.enter_context(store.results_folder(Path(out), study, file))
        display = stack.enter_context(
            showing_progress(options.get("progress", False), Translator(reports.language))
        )
        if model is not None:
            _export_model(study, model)
        cases = folder.cases if folder else None
        with Workers(
            options.get("jobs"), options.get("scheduler"), cases, display.advance, display.say
        ) as pool:
            results = stages.carry_out(command, plan, study, pool, display.begin)
        if folder is None:
            return Result(results, language=reports.language)
        display.begin(Message("Writing the results"))
        notes = store.save(results, folder, reports if with_reports else None)
        return Result(results, folder.folder, notes, reports.language)
