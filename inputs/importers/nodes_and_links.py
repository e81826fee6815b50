"""Turns a microgrid in the nodes-and-links layout into a study. Its units are kW, kWh and EUR/kWh."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from inputs.errors import Fault, InputError, suggest
from inputs.messages import Message
from inputs.schema.fields import Section, explain, faults_at
from inputs.schema.sections.series import SeriesSpec
from inputs.series.clocks import HOUR, duration_text
from inputs.series.context import SeriesError
from inputs.series.files.loading import read_table
from inputs.series.files.numbers import read_numbers
from inputs.series.files.table import Table
from inputs.study.document import Tree, read_document
from inputs.study.paths import SECTIONS

_Amount = Annotated[float, Field(ge=0)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Efficiency = Annotated[float, Field(gt=0, le=1)]
_NumberOrColumn = Annotated[float | str, Field(union_mode="left_to_right")]


def _in(unit: str, value: float | None) -> str | None:
    return None if value is None else f"{value:.12g} {unit}"


def _percent(share: float) -> str | None:
    return _in("%", share * 100)


class _Columns:
    """Collects a `series` entry for each column of the profiles file that a component names."""

    def __init__(self, table: Table, file: str) -> None:
        self.table, self.file, self.series = table, file, dict[str, Tree]()

    def signal(self, written: float | str | None, unit: str) -> str | float | None:
        if not isinstance(written, str):
            return _in(unit, written) if unit else written
        if written not in self.table.headers:
            raise self.table.no_column(written, self.table.headers)
        entry = {"file": self.file, "column": written} | ({"unit": unit} if unit else {})
        name = written if written[:1].isalpha() else f"column {written}"
        if self.series.setdefault(name, entry) != entry:
            self.series[name := f"{name} in {unit or 'per unit'}"] = entry
        return name


class _GridEntry(Section):
    type: Literal["grid"]
    price_buy: _NumberOrColumn | None = None
    price_sell: _NumberOrColumn | None = None
    cap_pwr: _Amount
    max_supply: _Amount = 1.0
    max_load: _Amount = 1.0

    def component(self, columns: _Columns) -> Tree:
        keys: Tree = {}
        for way, price, most in (
            ("import", self.price_buy, self.max_supply),
            ("export", self.price_sell, self.max_load),
        ):
            if price is not None:
                keys[f"{way}_price"] = columns.signal(price, "EUR/kWh")
                keys[f"{way}_limit"] = _in("kW", self.cap_pwr * most)
        return keys


class _LoadEntry(Section):
    type: Literal["load"]
    profile: _NumberOrColumn
    unmet_cost: _NumberOrColumn | None = None

    def component(self, columns: _Columns) -> Tree:
        cost = columns.signal(self.unmet_cost, "EUR/kWh")
        return {"demand": columns.signal(self.profile, "kW"), "unserved_cost": cost}


class _RenewableEntry(Section):
    type: Literal["renewable"]
    profile: _NumberOrColumn
    cap_pwr: _Amount

    def component(self, columns: _Columns) -> Tree:
        return {"size": _in("kW", self.cap_pwr), "profile": columns.signal(self.profile, "")}


class _BatteryEntry(Section):
    type: Literal["battery"]
    cap_en: _Amount
    start: _Share = Field(alias="init_SOC")
    least: _Share = Field(0.0, alias="min_SOC")
    most: _Share = Field(1.0, alias="max_SOC")
    floor: _Share = Field(0.0, alias="final_SOC")
    max_ch: _Amount = 1.0
    max_dch: _Amount = 1.0
    eta_ch: _Efficiency = 1.0
    eta_dch: _Efficiency = 1.0
    cost_ch: _Amount = 0.0
    cost_dch: _Amount = 0.0

    def component(self, columns: _Columns) -> Tree:
        return {
            "size": _in("kWh", self.cap_en),
            "power": _in("/h", max(self.max_ch, self.max_dch)),
            "charge_power": _in("/h", self.max_ch if self.max_ch < self.max_dch else None),
            "discharge_power": _in("/h", self.max_dch if self.max_dch < self.max_ch else None),
            "charge_efficiency": _percent(self.eta_ch),
            "discharge_efficiency": _percent(self.eta_dch),
            "min_level": _percent(self.least),
            "max_level": _percent(self.most),
            "start_level": _percent(self.start),
            "end_level": "free",
            "min_end_level": _percent(self.floor) if self.floor > self.least else None,
            "charge_wear": _in("EUR/kWh", self.cost_ch),
            "discharge_wear": _in("EUR/kWh", self.cost_dch),
        }


class _LinkEntry(Section):
    type: str | None = None
    inlet: str = Field(alias="in")
    out: str
    cap_pwr: _Amount
    max_inout: _Amount = 1.0
    max_outin: _Amount = 1.0
    etainout: _Efficiency = 1.0
    etaoutin: _Efficiency = 1.0

    def component(self) -> Tree:
        ways = [(self.max_inout, self.etainout, self.inlet), (self.max_outin, self.etaoutin, self.out)]
        # A link's size is its larger limit, so the direction with that limit becomes the forward one.
        (most, efficiency, source), (back, efficiency_back, to) = sorted(ways, key=lambda way: -way[0])
        return {
            "type": "link",
            "from": source,
            "to": to,
            "size": _in("kW", self.cap_pwr * most),
            "reverse_size": _in("kW", self.cap_pwr * back if 0 < back < most else None),
            "efficiency": _percent(efficiency),
            "reverse_efficiency": _percent(efficiency_back)
            if back and efficiency_back != efficiency
            else None,
            "one_way": True if back == 0 else None,
        }


_TECHS: dict[str, type[Section]] = {
    "grid": _GridEntry,
    "load": _LoadEntry,
    "renewable": _RenewableEntry,
    "battery": _BatteryEntry,
}


def _by_type(raw: object, _: ValidatorFunctionWrapHandler) -> Section:
    if (kind := str(raw.get("type")) if isinstance(raw, dict) else "") not in _TECHS:
        raise faults_at([(("type",), Message("this needs a known type. {hint}", hint=suggest(kind, _TECHS)))])
    return _TECHS[kind].model_validate(raw)


class _NodeEntry(Section):
    techs: dict[str, Annotated[Any, WrapValidator(_by_type)]] | None = None


class _Microgrid(Section):
    nodes: dict[str, _NodeEntry | None]
    links: dict[str, _LinkEntry] | None = None


def _time(table: Table, start: str, zone: str) -> Tree:
    hours = np.sort(read_numbers(table, table.find("timestep", ""), None).values)
    step_s = (hours[-1] - hours[0]) / (len(hours) - 1) * HOUR if len(hours) > 1 else np.nan
    if not step_s >= 1 or np.abs(np.diff(hours) * HOUR - step_s).max() > 0.1 * step_s:
        raise SeriesError(Message('"timestep" must rise by equal steps, in hours. Mend it.'))
    step = round(step_s / 60) * 60 if step_s >= 59 else round(step_s)  # the hours may be rounded
    span = f"{step * len(hours) // HOUR} h" if step * len(hours) % HOUR == 0 else f"{step * len(hours)} s"
    return {"start": start, "span": span, "step": duration_text(step), "zone": zone}


def _components(microgrid: _Microgrid, columns: _Columns, path: Path) -> dict[str, Tree]:
    links = microgrid.links or {}
    techs = [
        (bus, *named) for bus, node in microgrid.nodes.items() if node for named in (node.techs or {}).items()
    ]
    uses = Counter([*SECTIONS, *links, *(name for _, name, _ in techs)])
    entries = []
    for bus, name, tech in techs:
        kind = tech.type
        if kind == "renewable":
            kind = "wind" if re.search("(?i)wind|eol|turbin|^wt", f"{name} {tech.profile}") else "pv"
        entries.append(
            (
                f"{bus}_{name}" if uses[name] > 1 else name,
                {"type": kind, "node": bus} | tech.component(columns),
            )
        )
    for name, link in links.items():
        if stray := [bus for bus in (link.inlet, link.out) if bus not in microgrid.nodes]:
            message = Message(
                '"{name}" is no node. {hint}', name=stray[0], hint=suggest(stray[0], microgrid.nodes)
            )
            raise InputError(Fault(f"links.{name}", message, path.name))
        entries.append((f"link_{name}" if name in SECTIONS else name, link.component()))
    components: dict[str, Tree] = {}
    for name, keys in entries:
        while name in components:
            name += "_"
        components[name] = {key: value for key, value in keys.items() if value is not None}
    return components


def _scalar(value: object) -> str:
    is_word = isinstance(value, str) and re.fullmatch(r"(?!(true|false|null)$)[a-z][\w./-]*", value, re.I)
    is_quantity = isinstance(value, str) and re.fullmatch(r"[\d.]+ [\w/%]+|\d{4}-\d\d-\d\d", value)
    return str(value) if is_word or is_quantity else json.dumps(value, ensure_ascii=False)


def _inline(keys: Tree) -> str:
    return "{" + ", ".join(f"{key}: {_scalar(value)}" for key, value in keys.items()) + "}"


def converted_study(path: Path, profiles: Path, profiles_name: str, start: str, zone: str) -> str:
    """The study's text, which names the profiles as `profiles_name`. Raises InputError."""
    document = read_document(path)
    try:
        microgrid = _Microgrid.model_validate(document.tree)
    except ValidationError as error:
        found = [(tuple(map(str, where)), message) for where, message in explain(error)]
        raise InputError(Fault(".".join(keys), text, document.place(keys)) for keys, text in found) from None
    try:
        table = read_table(profiles, SeriesSpec(file=profiles.name))
        time, columns = _time(table, start, zone), _Columns(table, profiles_name)
        components = _components(microgrid, columns, path)
    except SeriesError as error:
        raise InputError(Fault("", str(error), "--profiles")) from None
    lines = [
        "# Converted from the nodes-and-links layout, which gives no date, no peak charge and no capex.",
        "format: 1",
        f"name: {_scalar(path.name.partition('.')[0] or 'Study')}",
        "currency: EUR",
        f"time: {_inline(time)}",
        *(["series:"] if columns.series else []),
        *(f"  {_scalar(name)}: {_inline(entry)}" for name, entry in columns.series.items()),
        "components:",
    ]
    for name, keys in components.items():
        lines += [f"  {_scalar(name)}:", *(f"    {key}: {_scalar(value)}" for key, value in keys.items())]
    return "\n".join(lines) + "\n"
