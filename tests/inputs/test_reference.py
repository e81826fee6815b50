import re
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from hysize.examples import EXAMPLES
from inputs import limits
from inputs.schema.json_schema import study_schema
from inputs.schema.reference import reference_page
from inputs.study.document import parse_value

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def editor():
    return Draft202012Validator(study_schema())


def test_the_reference_page_is_current():
    assert (ROOT / "docs/study.md").read_text(encoding="utf-8") == reference_page(), "run: make docs"


def test_every_key_has_a_meaning(editor):
    sections = {"study": editor.schema, **editor.schema["$defs"]}
    keys = (
        (name, *entry)
        for name, section in sections.items()
        for entry in section.get("properties", {}).items()
    )
    assert [
        f"{name}.{key}"
        for name, key, entry in keys
        if key not in ("type", "min", "max") and not entry.get("description")
    ] == []


def test_the_schema_accepts_every_example(editor):
    studies = sorted((ROOT / "hysize/examples").rglob("*.yaml"))
    assert len(studies) >= len(EXAMPLES)
    for study in studies:
        errors = editor.iter_errors(parse_value(study.read_text(encoding="utf-8"), study.name))
        assert [f"{study.name} {error.json_path}: {error.message}" for error in errors] == []


@pytest.mark.parametrize(
    "pv",
    [
        {"type": "pvv"},
        {"type": "pv", "size": "1 kW"},
        {"type": "pv", "size": "1 kW", "profile": 1, "capx": 0},
    ],
)
def test_the_schema_refuses_a_wrong_component(editor, pv):
    assert not editor.is_valid({"format": 1, "components": {"pv": pv}})


def test_the_docs_state_every_limit():
    stated = re.findall(
        r"\| ([\d,]+)( MB)? \|.*`(MAX_\w+)`", (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    )
    in_docs = {name: int(number.replace(",", "")) * (10**6 if unit else 1) for number, unit, name in stated}
    assert in_docs == {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
