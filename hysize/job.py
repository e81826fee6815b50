"""One call of a verb: read the study, claim the folder, run the stages, save."""

from collections.abc import Mapping
from contextlib import ExitStack
from datetime import date
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from hysize import stages
from hysize.files import replacing
from hysize.options import Options, StudySource
from hysize.result import Result
from hysize.terminal.progress import showing_progress
from inputs.errors import Fault, InputError, suggest
from inputs.study.study import Study, load_study
from reports.content.corrections import correction_notes
from reports.folder import store
from reports.folder.figures import plain
from reports.folder.store import ReportSettings
from reports.folder.transaction import explaining
from reports.results import Results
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
        raise InputError(Fault("", f'"{path}" must end in .lp or .mps.', "--write-model"))
    with explaining(path.parent), replacing(path) as temporary:
        write_model(study.site, temporary)


def perform(verb: str, source: StudySource, options: Options, model: Path | None = None) -> Result:
    """Whatever can be refused is refused before anything is solved."""
    _refuse_unknown(options)
    reports = ReportSettings(options.get("language", "en"), options.get("dispatch_sheet", False))
    with_reports = options.get("reports", verb not in _WITHOUT_REPORTS or reports != ReportSettings())
    file = None if isinstance(source, Mapping) else Path(source)
    changes = _as_in_yaml(options.get("changes") or {})
    study = load_study(file or _as_in_yaml(source), changes, options.get("scenario"))
    plan = stages.plan(verb, study)
    out = options.get("out")
    with ExitStack() as stack:
        folder = None if out is None else stack.enter_context(store.results_folder(Path(out), study, file))
        display = stack.enter_context(showing_progress(options.get("progress", False)))
        if model is not None:
            _export_model(study, model)
        cases = folder.cases if folder else None
        with Workers(
            options.get("jobs"), options.get("scheduler"), cases, display.advance, display.say
        ) as pool:
            results = stages.carry_out(verb, plan, study, pool, display.begin)
        if folder is None:
            return Result(results)
        display.begin("Writing the results")
        notes = store.save(results, folder, reports if with_reports else None)
        return Result(results, folder.folder, notes)


def save_to(results: Results, out: Path, reports: ReportSettings | None) -> Result:
    with store.results_folder(out, results.study) as folder:
        return Result(results, out, [*correction_notes(results), *store.save(results, folder, reports)])


def report_from(folder: Path, out: Path, reports: ReportSettings) -> Result:
    if out.resolve() != folder.resolve():
        return save_to(store.load(folder), out, reports)
    results, notes = store.report_again(folder, reports)
    return Result(results, folder, [*correction_notes(results), *notes])
