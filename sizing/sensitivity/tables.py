"""Which values a `sensitivity` section asks for. Nothing here solves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from inputs.messages import Message
from inputs.schema.components.component import signals_of
from inputs.schema.components.money import Asset
from inputs.schema.sections.sensitivity import BreakEvenSpec, Relative, Sensitivity
from inputs.schema.sections.sizing import Range
from inputs.study.study import Study
from sizing.faults import Faults
from sizing.results import Setting
from sizing.sensitivity.markets import Market, markets_of
from sizing.values import Changes, Scaler, measure, measure_range, own_value, scaler, setting, steps

_MONEY, _VOLUME = Relative(by=(-0.2, 0.2)), Relative(by=(-0.1, 0.1))
_USUAL_SIGNALS = {
    **dict.fromkeys(("import_price", "export_price", "price", "fuel_price"), _MONEY),
    **dict.fromkeys(("profile", "demand"), _VOLUME),
}


@dataclass(frozen=True)
class SweptPath:
    """One path and the values to try."""

    path: str
    base: Setting
    settings: tuple[Setting, ...]
    joint: tuple[Changes, ...] = ()
    """For a price that moves with its market: all the market's prices, at each setting."""

    @property
    def cases(self) -> list[Changes]:
        return list(self.joint) or [{self.path: one.written} for one in self.settings]

    @property
    def moves_with(self) -> tuple[str, ...]:
        return tuple(path for path in self.cases[0] if path != self.path)


@dataclass(frozen=True)
class BreakEvenTask:
    """A break-even to find. Its numbers are in base units, or are a signal's scale."""

    path: str
    irr: float | None
    scaler: Scaler
    between: tuple[float, float] | None


@dataclass(frozen=True)
class SensitivityPlan:
    one_way: tuple[SweptPath, ...]
    two_way: tuple[tuple[SweptPath, SweptPath], ...]
    break_even: tuple[BreakEvenTask, ...]
    default_set: bool
    resize: bool

    def cases(self) -> list[Changes]:
        """The cases of the one-way tables, then those of the two-way tables row by row."""
        alone = [case for column in self.one_way for case in column.cases]
        return alone + [
            {rows.path: row.written, columns.path: column.written}
            for rows, columns in self.two_way
            for row in rows.settings
            for column in columns.settings
        ]


def usual_inputs(study: Study) -> Iterator[tuple[str, Relative]]:
    """The default inputs: capex, prices and the discount rate by 20 %, and yields and demand by 10 %."""
    for name, component in study.spec.components.items():
        if isinstance(component, Asset):
            if component.size == 0:
                continue
            for key in ("capex", "power_capex"):
                if getattr(component, key, 0) and not component.existing:
                    yield f"{name}.{key}", _MONEY
        for key, _, _ in signals_of(component):
            if key in _USUAL_SIGNALS and study.site.signals[f"{name}.{key}"].any():
                yield f"{name}.{key}", _USUAL_SIGNALS[key]
    if study.spec.finance and 0 < study.spec.finance.discount_rate < 0.8:
        yield "finance.discount_rate", _MONEY


def _column(study: Study, path: str, values: Range | Relative | tuple[Any, ...], place: str) -> SweptPath:
    currency = study.spec.currency
    if isinstance(values, Relative):
        own = scaler(study, path)
        settings = [setting(own.times(1 + by), currency, by) for by in values.by]
    elif isinstance(values, Range):
        user_unit, low, high, step = measure_range(values, currency)
        assert step is not None
        settings = [setting(user_unit.written(number), currency) for number in steps(low, high, step)]
    else:
        settings = [setting(value, currency) for value in values]
    for one in settings:
        study.with_changes({path: one.written}, place)
    return SweptPath(path, setting(own_value(study, path), currency), tuple(settings))


def _with_its_market(study: Study, column: SweptPath, markets: Sequence[Market]) -> SweptPath:
    if (market := next((one for one in markets if column.path in one.paths), None)) is None:
        return column
    joint = tuple(market.moved(study, 1 + by) for by in _MONEY.by)
    settings = (
        setting(changes[column.path], study.spec.currency, by)
        for changes, by in zip(joint, _MONEY.by, strict=True)
    )
    return replace(column, settings=tuple(settings), joint=joint)


def _break_even_task(study: Study, wanted: BreakEvenSpec, place: str) -> BreakEvenTask:
    if wanted.irr is not None and wanted.irr <= -1:
        raise ValueError(Message("an IRR is above -100 %."))
    if type(study.parsed(wanted.path)) is int:
        raise ValueError(
            Message("{path} takes whole numbers only. Use a one-way table for it.", path=wanted.path)
        )
    if wanted.between is None:
        own = scaler(study, wanted.path)
        study.with_changes({wanted.path: own.times(1)}, place)
        return BreakEvenTask(wanted.path, wanted.irr, own, None)
    for end in wanted.between:
        study.with_changes({wanted.path: end}, place)
    user_unit, ends = measure(wanted.between, study.spec.currency)
    if ends[0] == ends[1]:
        raise ValueError(Message("between needs two different values."))
    return BreakEvenTask(wanted.path, wanted.irr, Scaler(ends[0], user_unit), (min(ends), max(ends)))


def plan_of(study: Study) -> SensitivityPlan:
    """Raises InputError with every fault of the section."""
    section, faults = study.spec.sensitivity or Sensitivity(), Faults(study)
    sized = study.spec.sizing.vary if section.resize and study.spec.sizing else {}

    def columns(table: dict[str, Any], *keys: str) -> tuple[SweptPath, ...]:
        found = []
        for path, values in table.items():
            with faults.at("sensitivity", *keys, path) as place:
                faults.refuse_loops(path)
                faults.refuse_overlap(path, table if keys else ())
                if path in sized:
                    raise ValueError(
                        Message("resize chooses this value, so it cannot be set too. Remove one of them.")
                    )
                found.append(_column(study, path, values, place))
        return tuple(found)

    usual = {} if section.one_way else {path: by for path, by in usual_inputs(study) if path not in sized}
    one_way = columns(section.one_way or usual)
    if usual:
        markets = markets_of(study, but=sized)
        one_way = tuple(_with_its_market(study, column, markets) for column in one_way)
    pairs = [columns(table, "two_way", str(number)) for number, table in enumerate(section.two_way)]
    tasks = []
    for number, wanted in enumerate(section.break_even):
        with faults.at("sensitivity", "break_even", str(number)) as place:
            faults.refuse_loops(wanted.path)
            tasks.append(_break_even_task(study, wanted, place))
    with faults.at("sensitivity", "resize"):
        if section.resize and study.spec.sizing is None:
            raise ValueError(Message("this needs a sizing section. Add one, or remove resize."))
    faults.raise_any()
    two_way = tuple((rows, across) for rows, across in pairs)
    return SensitivityPlan(one_way, two_way, tuple(tasks), not section.one_way, section.resize)
