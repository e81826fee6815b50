"""Components declare, and everything else reads. import-linter holds the imports, and these the rest."""

import ast
from collections import Counter
from pathlib import Path

import pytest
from pytest import approx

from dispatch.technologies import TECHNOLOGIES, plant_of
from dispatch.technologies.base.technology import total_key
from inputs.schema.catalogue import COMPONENT_CLASSES, COMPONENT_TYPES
from inputs.schema.components.money import Asset
from inputs.study.study import load_study
from tests.dispatch.random_plants import SEEDS, random_study

ROOT = Path(__file__).parents[1]
PACKAGES = ("inputs", "dispatch", "economics", "sizing", "reports", "hysize")
MAY_NAME_TYPES = {"catalogue", "importers", "examples"}
"""Importers and examples write studies."""
ALSO_OTHER_WORDS = {"pv", "wind", "load", "grid", "link", "hydrogen_sale", "heat_sale"}
"""What a series is used for, a table's layout, a key of Plotly's, and cash categories."""


def sources():
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        yield path.relative_to(ROOT), ast.parse(path.read_text("utf-8"))


def names_a_type(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str) and node.value in COMPONENT_TYPES.keys() - ALSO_OTHER_WORDS
    if not isinstance(node, ast.Compare | ast.Match | ast.Call):
        return False
    subject = {ast.Compare: node, ast.Match: node, ast.Call: getattr(node, "func", None)}[type(node)]
    reads_type = any(isinstance(each, ast.Attribute) and each.attr == "type" for each in ast.walk(subject))
    texts = (each.value for each in ast.walk(node) if isinstance(each, ast.Constant))
    return reads_type and any(isinstance(text, str) and text for text in texts)


@pytest.mark.parametrize(
    "code", ['x.type == "pv"', 'x.type in ("grid", "load")', 'x.type.startswith("hy")', 'colours["battery"]']
)
def test_the_scan_finds_a_type_that_is_named(code):
    assert any(map(names_a_type, ast.walk(ast.parse(code))))


def test_only_the_catalogues_name_a_type():
    assert not [
        f"{path}:{node.lineno}"
        for path, tree in sources()
        if not MAY_NAME_TYPES & set(path.parts)
        for node in ast.walk(tree)
        if names_a_type(node)
    ]


def test_no_class_name_stands_twice():
    classes = (node for _, tree in sources() for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    assert [
        name for name, count in Counter(each.name.lstrip("_") for each in classes).items() if count > 1
    ] == []


@pytest.mark.parametrize("schema", COMPONENT_CLASSES)
def test_a_technology_declares_its_own_traits_and_is_implemented(schema):
    assert "traits" in vars(schema)
    assert TECHNOLOGIES[schema].schema is schema
    assert not issubclass(schema, Asset) or (schema.ageing and schema.size_key)


def test_the_dispatch_earns_a_premium_on_the_volume_that_finance_pays():
    paid = set()
    for seed in SEEDS:
        site = load_study(random_study(seed)).site
        able = {name: spec for name, spec in site.components.items() if spec.traits.premium_volume}
        ones = site.signals["pv.profile"] * 0 + 1
        for each in plant_of(site.with_signals({f"{name}.premium": ones for name in able})):
            if each.name in able:
                (term,) = (term for term in each.cost_terms() if term.category == "premium")
                assert total_key(term.quantity) == each.spec.premium_volume
                assert term.price == approx(-site.axis.step_h)
                paid.add(type(each.spec))
    assert paid == {schema for schema in COMPONENT_CLASSES if schema.traits.premium_volume}


@pytest.mark.parametrize("script", sorted((ROOT / "benchmarks").glob("*.py")), ids=lambda path: path.name)
def test_a_benchmark_imports_only_what_exists(script):
    for node in ast.walk(ast.parse(script.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] in (*PACKAGES, "tests"):
            exec(ast.unparse(node), {})
