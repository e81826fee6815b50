"""Short ways to put a small plant under control."""

from inputs.study.study import load_study
from sizing.validation.setup import set_up
from sizing.validation.tasks import Finalist, plan_year
from tests.dispatch.tiny import study_of


def study_with(validation, steps, **entries):
    return load_study(study_of(steps, **entries) | {"validation": validation})


def task_of(steps, case=None, settings=None, **entries):
    """The first period of one forecast case."""
    study = study_with({"cases": {"case": case or {}}, **(settings or {})}, steps, **entries)
    setup = set_up(study, study.site)
    return Finalist(setup, plan_year(((study, setup),), 0)).control_task("case", 0)
