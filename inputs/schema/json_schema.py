"""The study file as a JSON Schema, for editors and for the reference page."""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from inputs.schema.catalogue import COMPONENT_CLASSES, COMPONENT_TYPES
from inputs.schema.study import StudySpec

_SHORT = {"type": ["string", "array"], "x-short": True}
"""A short form, such as `tax: italy`; the key's description explains it."""


@cache
def _docstrings(module: str) -> dict[tuple[str, str], str]:
    """Field docstrings by class and field. Pydantic's own reading of them would add 0.2 s to every start."""
    classes = (
        node
        for node in ast.parse(inspect.getsource(sys.modules[module])).body
        if isinstance(node, ast.ClassDef)
    )
    return {
        (owner.name, ast.unparse(field.target)): " ".join(str(text.value.value).split())
        for owner in classes
        for field, text in pairwise(owner.body)
        if isinstance(field, ast.AnnAssign)
        and isinstance(text, ast.Expr)
        and isinstance(text.value, ast.Constant)
    }


def _meaning(model: type, field: str) -> str:
    ours = __name__.partition(".")[0]
    owners = (owner for owner in model.__mro__ if owner.__module__.startswith(f"{ours}."))
    return next(
        filter(None, (_docstrings(owner.__module__).get((owner.__name__, field)) for owner in owners)), ""
    )


class _AsWritten(GenerateJsonSchema):
    """Describes what users write, which is not always what the checked study holds."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        # Defaults are held in base units, and an editor would offer them as bare numbers.
        return self.generate_inner(schema["schema"])

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        described = super().model_schema(schema)
        for name, field in schema["cls"].model_fields.items():
            if meaning := _meaning(schema["cls"], name):
                described["properties"][field.alias or name]["description"] = meaning
        return described

    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        full = super().function_before_schema(schema)
        has_short_form = "$ref" in full or full.get("type") == "array"
        return {"anyOf": [full, _SHORT]} if has_short_form else full


def _reference(model: type) -> dict[str, str]:
    return {"$ref": f"#/$defs/{model.__name__}"}


def study_schema() -> dict[str, Any]:
    models = [(model, "validation") for model in (StudySpec, *COMPONENT_CLASSES)]
    _, top = models_json_schema(models, schema_generator=_AsWritten)  # type: ignore[arg-type]
    definitions = top["$defs"]
    definitions["Component"] = {
        "type": "object",
        "required": ["type"],
        "properties": {"type": {"enum": list(COMPONENT_TYPES), "description": "The kind of component."}},
        "allOf": [
            {"if": {"properties": {"type": {"const": name}}, "required": ["type"]}, "then": _reference(model)}
            for name, model in COMPONENT_TYPES.items()
        ],
    }
    for key in ("tax", "debt"):
        definitions["Finance"]["properties"][key]["anyOf"].append(_SHORT)
    definitions["Tax"].pop("required", None)  # a preset may give them
    study = definitions.pop("StudySpec") | {"title": "hysize study"}
    for unused in ("Dimension", "Quantity", "Span"):  # internal types, which no study file contains
        definitions.pop(unused, None)
    return {"$schema": _AsWritten.schema_dialect, **study, "$defs": definitions}
