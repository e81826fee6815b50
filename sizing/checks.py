"""Checks the sections that name paths, so that a long run never stops at a misspelt one."""

from inputs.messages import Message
from inputs.study.study import Study
from sizing.faults import Faults
from sizing.sensitivity.tables import plan_of
from sizing.space import design_space, method_for


def check_scenarios(study: Study) -> None:
    faults = Faults(study)
    for name in study.spec.scenarios:
        with faults.at("scenarios", name):
            if study.in_scenario(name).spec.currency != study.spec.currency:
                raise ValueError(Message("scenarios are shown side by side, so they share one currency."))
    faults.raise_any()


def check_cases(study: Study) -> None:
    """Raises InputError with every fault of `scenarios`, `sizing`, `sensitivity` and `risk`."""
    faults = Faults(study)
    with faults.at("scenarios"):
        check_scenarios(study)
    if study.spec.sizing is not None:
        with faults.at("sizing"):
            method_for(study, design_space(study))
    if study.spec.sensitivity is not None:
        with faults.at("sensitivity"):
            plan_of(study)
    if study.spec.risk is not None:
        from sizing.risk.draws import draw_inputs

        with faults.at("risk"):
            draw_inputs(study, study.spec.risk)
    faults.raise_any()
