import ast
import re
import string
from pathlib import Path

import pytest

import reports
from inputs.errors import InputError
from reports.language import Translator, catalogue

SOURCE = Path(reports.__file__).parent


def constants(node):
    if isinstance(node, ast.IfExp):
        return [*constants(node.body), *constants(node.orelse)]
    return [node.value] if isinstance(node, ast.Constant) else []


def labels():
    """Every constant given to `tr` or `label`, in code and in templates."""
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            called = isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", ""))
            if called in ("tr", "label") and node.args:
                yield from constants(node.args[0])
    for path in SOURCE.rglob("*.html"):
        yield from re.findall(r'\btr\("([^"]+)"', path.read_text(encoding="utf-8"))


def fields(text):
    return {name for _, name, _, _ in string.Formatter().parse(text) if name}


def test_every_label_has_its_italian():
    missing = sorted(set(labels()) - set(catalogue("it")))
    assert not missing, "\n".join(f'"{text}" = ""' for text in missing)


def test_a_translation_keeps_its_fields():
    assert not [english for english, it in catalogue("it").items() if not it or fields(english) != fields(it)]


def test_numbers_follow_the_language():
    assert Translator("en").number(-1234567.891, 2) == "\N{MINUS SIGN}1,234,567.89"
    assert Translator("it").number(1234567.891, 2) == "1.234.567,89"
    assert Translator("en").number(-0.001) == "0"


def test_an_unknown_language_is_refused():
    with pytest.raises(InputError, match="fr"):
        Translator("fr")
