"""Writes the study file's reference page: `python -m inputs.schema.reference docs/study.md`."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, TypeAdapter
from pydantic.fields import FieldInfo

from inputs import units
from inputs.schema.catalogue import COMPONENT_TYPES
from inputs.schema.fields import Section
from inputs.schema.json_schema import study_schema

_OPENING = """\
# The study file

<!-- Generated from inputs/schema by `make docs`. Edit the schema, not this page. -->

A study is a YAML file. Unknown keys are errors, and files are relative to the study.

- **Quantities carry their unit:** `120 MW`, `0.2 EUR/kWh`, `15 min`, `80 MEUR`. Only zero may be bare.
  Fractions are `20 %` or `0.2`. Hydrogen is in kg, t, Nm3, Sm3, or energy at 33.33 kWh/kg.
  Heat is in kW and kWh, also written `kWth` and `kWhth`. Fuel may also be in `therm` or `MMBtu`.
- **A [signal](#signal)** may vary in time: a constant, the name of a [series](series.md), or a table of keys.
- **A path** names one input: `pv.size`, `grid.import_price.plus`, `finance.discount_rate`. Paths serve
  `--set`, `scenarios`, `sizing`, `sensitivity` and `risk`.
- **Editors** complete and check keys from `hysize schema --out hysize.schema.json`. With the YAML language
  server, start the study with `# yaml-language-server: $schema=hysize.schema.json`.
- **Typing:** `120MW`, `1,5 MW` and Windows paths are read as meant. `1,500 MW` and a key given twice are
  errors. Anchors, aliases and `<<` work; tags do not.

In the tables, an empty default means that the key may be left out, as its meaning explains; a cost left
out is zero. `[x, ...]` is a list, and `NAME: x` holds any number of named entries.
"""
_PLAIN = {"string": "text", "integer": "a whole number", "number": "a number", "boolean": "`true` or `false`"}
_COMPONENTS = {model.__name__: name for name, model in COMPONENT_TYPES.items()}
Schema = dict[str, Any]


def _sections(base: type[Section] = Section) -> dict[str, type[Section]]:
    found = {base.__name__: base}
    for child in base.__subclasses__():
        found |= _sections(child)
    return found


class _ReferencePage:
    def __init__(self) -> None:
        self.schema, self.models = study_schema(), _sections()
        self.titles = _COMPONENTS | {"Signal": "Signal"}
        self.waiting: list[str] = []
        self.listed: dict[str, Schema] = {}

    def link(self, name: str, path: str) -> str:
        if name == "Component":
            self.waiting += (types := list(_COMPONENTS))
            return f"a component whose `type` is one of: {', '.join(map(self.anchor, types))}"
        if name not in self.titles:
            self.titles[name] = path
            self.waiting.append(name)
        return self.anchor(name)

    def anchor(self, name: str) -> str:
        title = self.titles[name]
        return f"[{title}](#{re.sub(r'[^a-z0-9_ -]', '', title.lower()).replace(' ', '-')})"

    def takes(self, schema: Schema, path: str) -> str:
        if "x-takes" in schema:
            return str(schema["x-takes"])
        if "$ref" in schema:
            return self.link(schema["$ref"].rpartition("/")[2], path)
        if "anyOf" in schema:
            forms = (form for form in schema["anyOf"] if form.get("type") != "null" and "x-short" not in form)
            return " or ".join(dict.fromkeys(self.takes(form, path) for form in forms))
        if "const" in schema or "enum" in schema:
            return ", ".join(f"`{choice}`" for choice in schema.get("enum") or [schema["const"]])
        if schema.get("type") == "array":
            items = schema.get("items") or schema.get("prefixItems", [{}])[0]
            return f"[{self.takes(items, path)}, ...]" if items else "a list"
        if schema.get("type") == "object":
            entries: Any = schema.get("additionalProperties")
            named = isinstance(entries, dict) and entries
            return f"NAME: {self.takes(entries, f'{path}.NAME')}" if named else "keys and values"
        kinds = schema.get("type", "string")
        return _PLAIN.get(kinds if isinstance(kinds, str) else kinds[0], "text")

    def section(self, name: str, schema: Schema, level: int) -> Iterator[str]:
        title = self.titles.get(name, "")
        fields = {field.alias or key: field for key, field in self.models[name].model_fields.items()}
        required = schema.get("required", ())
        yield f"\n{'#' * level} {title or 'Top level'}\n\n{_one_line(schema.get('description', ''))}\n"
        keys = {key: entry for key, entry in schema["properties"].items() if key != "type"}
        if name in _COMPONENTS and (
            twin := next((each for each, own in self.listed.items() if own == keys), None)
        ):
            yield f"Its keys are those of {self.anchor(twin)}."
            return
        self.listed[name] = keys
        yield "| Key | Takes | Default | Meaning |\n|---|---|---|---|"
        for key, entry in sorted(schema["properties"].items(), key=lambda item: item[0] not in required):
            if key != "type":
                takes = self.takes(entry, f"{title}.{key}".lstrip("."))
                default = "required" if key in required else _default(fields[key], takes)
                yield f"| `{key}` | {takes} | {default} | {_one_line(entry.get('description', ''))} |"
        if isinstance(others := schema.get("additionalProperties"), dict):
            yield f"| any path | {self.takes(others, title)} | | |"

    def tree(self, name: str, schema: Schema, level: int) -> Iterator[str]:
        """A section, followed by the subsections that no earlier section has linked to."""
        yield from self.section(name, schema, max(level, 2))
        below, self.waiting = self.waiting, []
        for child in below:
            yield from self.tree(child, self.schema["$defs"][child], min(level + 1, 3))


def _one_line(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def _spellings(number: float, takes: str) -> Iterator[str]:
    for example in re.findall(r"\d ([^\s,()\d][^\s,()]*)", takes):
        with suppress(units.UnitError):
            yield f"{number / units.parse_unit(example, 'EUR').value:g} {example}"
        yield from (f"{number:g} {example}", f"{number * 100:g} {example}")
    yield f"{number:g}"


def _default(field: FieldInfo, takes: str) -> str:
    """The default as a user would write it. A number is shown only in a form that reads back as itself."""
    default = field.get_default(call_default_factory=True)
    if isinstance(default, bool | str):
        return f"`{str(default).lower() if isinstance(default, bool) else default}`"
    if isinstance(default, tuple) and default and all(isinstance(item, str) for item in default):
        return f"`[{', '.join(default)}]`"
    if isinstance(default, timedelta):
        seconds = int(default.total_seconds())
        size, unit = next(pair for pair in ((3600, "h"), (60, "min"), (1, "s")) if not seconds % pair[0])
        return f"`{seconds // size} {unit}`"
    if not isinstance(default, int | float):
        return ""
    annotation: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    reader: TypeAdapter[Any] = TypeAdapter(annotation, config=ConfigDict(arbitrary_types_allowed=True))
    texts = ["0"] if default == 0 else [*_spellings(default, takes), f"{default * 60:g} min"]
    for text in texts:
        with suppress(ValueError):
            if abs(reader.validate_python(text) - default) <= 1e-9 * abs(default):
                return f"`{text}`"
    return ""


def reference_page() -> str:
    page = _ReferencePage()
    lines = [*page.tree("StudySpec", page.schema, 1), *page.tree("Signal", page.schema["$defs"]["Signal"], 2)]
    return _OPENING + "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference_page(), encoding="utf-8")
