"""A frozen, validated study, and the way from a file to one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from inputs import limits, signals
from inputs.axis import Floats, TimeAxis
from inputs.errors import Fault, InputError, suggest
from inputs.messages import Message, joined
from inputs.prices import price_faults
from inputs.schema.components.component import Component, signals_of
from inputs.schema.components.families import Renewable
from inputs.schema.components.money import Asset
from inputs.schema.fields import Section, explain
from inputs.schema.study import StudySpec
from inputs.series.reading import read_all
from inputs.series.series import Series
from inputs.site import Site
from inputs.study import paths
from inputs.study.document import Document, Keys, read_document
from inputs.study.topology import topology_faults
from inputs.study.warnings import cautions, gas_volume_cautions


@dataclass(frozen=True)
class Study:
    """Everything that a study says, checked, with its series on one time axis."""

    document: Document
    spec: StudySpec
    series: Mapping[str, Series]
    site: Site
    as_written: StudySpec
    """The study before any `with_changes`. It decides what belongs to the baseline."""
    origin: Document
    """What `as_written` was read from."""

    @property
    def warnings(self) -> tuple[str, ...]:
        of_series = [warning for series in self.series.values() for warning in series.warnings]
        of_components = [
            joined(" ", (name, text))
            for name, component in self.spec.components.items()
            for text in component.cautions()
        ]
        of_signals = [
            joined(" ", (f"{name}.{key}", text))
            for name, component in self.spec.components.items()
            for key, _, _ in signals_of(component)
            if (text := component.signal_caution(key, self.site.signals[f"{name}.{key}"], self.spec.currency))
        ]
        of_fuels = [
            warning
            for name, component in self.spec.components.items()
            for warning in gas_volume_cautions(
                name, component, self.document.tree["components"][name], self.series
            )
        ]
        return (
            *of_series,
            *of_components,
            *of_signals,
            *of_fuels,
            *cautions(self.spec, self.series, self.site.axis),
        )

    def with_changes(self, changes: Mapping[str, Any], place: str = "") -> "Study":
        """The study with each path set to a value written as in the file. Raises InputError."""
        if not changes:
            return self
        changed = _build(paths.changed(self.document, changes, place), self)
        return replace(changed, as_written=self.as_written, origin=self.origin)

    def in_scenario(self, name: str) -> "Study":
        """The study as if it had been written with a scenario's overrides."""
        return _build(_with_scenario(self.document, name), self)

    def written(self, path: str) -> Any:
        """What the study says at a path, or None where it says nothing."""
        return paths.value_at(self.document.tree, paths.keys_of(self.document.tree, path))

    def parsed(self, path: str) -> Any:
        """The checked value at a path, in base units, defaults included; None where there is none."""
        node: Any = self.spec
        for key in paths.keys_of(self.document.tree, path):
            if isinstance(node, tuple) and key.isdigit():
                node = node[int(key)]
            else:
                node = node.get(key) if isinstance(node, dict) else getattr(node, key, None)
        return node

    def fault(self, path: str, message: str) -> Fault:
        """A fault that points at the line of a path."""
        return _placed(self.document, Fault(path, message))


def _placed(document: Document, fault: Fault) -> Fault:
    if fault.place:
        return fault
    try:
        return replace(fault, place=document.place(paths.keys_of(document.tree, fault.path)))
    except InputError:
        return replace(fault, place=document.place(()))


def _validate(document: Document) -> tuple[StudySpec, list[Fault], set[Keys]]:
    """The study without its invalid sections and entries, their faults, and their keys."""
    tree, context = dict(document.tree), {"currency": str(document.tree.get("currency", "EUR")).upper()}
    try:
        return StudySpec.model_validate(tree, context=context), [], set()
    except ValidationError as error:
        found = [(tuple(map(str, where)), message) for where, message in explain(error)]
    faults = [Fault(paths.path_of(keys), message, document.place(keys)) for keys, message in found]
    broken = {keys[:2] if keys[:1] in (("components",), ("series",)) else keys[:1] for keys, _ in found}
    for section, *entry in filter(None, broken):
        if entry and section in tree:
            tree[section] = {name: kept for name, kept in tree[section].items() if name != entry[0]}
        else:
            tree.pop(section, None)
    try:
        return StudySpec.model_validate({**tree, "format": 1}, context=context), faults, broken
    except ValidationError:
        raise InputError(faults) from None


def _resolve_signals(
    spec: StudySpec, axis: TimeAxis, series: Mapping[str, Series], unread: set[str]
) -> tuple[dict[str, Floats], list[Fault]]:
    holders = {name: section for name, section in spec if isinstance(section, Section)} | spec.components
    resolved, faults = {}, []
    for name, holder in holders.items():
        for key, signal, kind in signals_of(holder):
            if signal.series in unread:
                continue
            try:
                values, dimension = signals.resolve(signal, kind, axis, series, spec.currency)
                factor = holder.signal_factor(key, dimension) if isinstance(holder, Component) else 1.0
                resolved[f"{name}.{key}"] = values * factor
            except ValueError as error:
                faults.append(Fault(f"{name}.{key}", str(error)))
    return resolved, faults


def _build(document: Document, earlier: Study | None = None) -> Study:
    """Checks as much as it can, so that all faults are reported together."""
    if (
        isinstance(components := document.tree.get("components"), dict)
        and len(components) > limits.MAX_COMPONENTS
    ):
        message = Message("there are over {most:,}. Merge those that are alike.", most=limits.MAX_COMPONENTS)
        raise InputError(_placed(document, Fault("components", message)))
    spec, faults, broken = _validate(document)
    axis: TimeAxis | None = None
    series: Mapping[str, Series] = {}
    if earlier is not None and all(
        getattr(spec, key) == getattr(earlier.spec, key) for key in ("series", "time", "currency")
    ):
        axis, series = earlier.site.axis, earlier.series
    elif ("time",) not in broken:
        axis, series, series_faults = read_all(spec.series, spec.time, document.folder, spec.currency)
        faults += series_faults
    return _assemble(document, spec, axis, series, faults, broken)


def _assemble(
    document: Document,
    spec: StudySpec,
    axis: TimeAxis | None,
    series: Mapping[str, Series],
    faults: list[Fault],
    broken: set[Keys],
) -> Study:
    resolved: dict[str, Floats] = {}
    if axis is not None and ("series",) not in broken:
        unread = {*spec.series, *(keys[-1] for keys in broken if keys[:1] == ("series",))} - set(series)
        resolved, signal_faults = _resolve_signals(spec, axis, series, unread)
        faults += signal_faults
    if not any(keys[:1] == ("components",) for keys in broken):
        faults += [*topology_faults(spec), *price_faults(spec)]
    if faults or axis is None:
        raise InputError(_placed(document, fault) for fault in faults)
    components: Mapping[str, Section] = spec.components
    aged = {
        name: component
        for name, component in components.items()
        if isinstance(component, Asset) and component.age
    }
    health = {name: asset.health_at_start() for name, asset in aged.items() if asset.ages}
    rules = spec.never_together, spec.renewable_hydrogen
    clipping = {
        name: clipped
        for name, component in spec.components.items()
        if isinstance(component, Renewable) and (clipped := signals.clipping_of(component.profile, series))
    }
    site = Site(axis, spec.components, resolved, *rules, spec.dispatch, health, clipping=clipping)
    return Study(document, spec, series, site, spec, document)


def restore_study(
    document: Document, origin: Document, axis: TimeAxis, series: Mapping[str, Series]
) -> Study:
    """A stored study, without reading its files again."""
    spec, faults, broken = _validate(document)
    study = _assemble(document, spec, axis, series, faults, broken)
    return replace(study, as_written=_validate(origin)[0], origin=origin)


def _with_scenario(document: Document, name: str) -> Document:
    scenarios = document.tree.get("scenarios")
    known = scenarios if isinstance(scenarios, dict) else {}
    if not isinstance(known.get(name), dict):
        raise InputError(
            Fault(
                "",
                Message('"{name}" is no scenario. {hint}', name=name, hint=suggest(name, known)),
                "--scenario",
            )
        )
    return paths.changed(document, known[name], document.place(("scenarios", name)))


def load_study(
    source: Path | Mapping[str, Any], changes: Mapping[str, Any] | None = None, scenario: str | None = None
) -> Study:
    """A study from a file, or from its keys and values with files relative to the working folder.

    The scenario applies first and then `changes`, which are values by path. Raises InputError.
    """
    document = read_document(source) if isinstance(source, Path) else Document(dict(source), Path.cwd())
    if scenario is not None:
        document = _with_scenario(document, scenario)
    return _build(paths.changed(document, changes or {}, "--set"))
