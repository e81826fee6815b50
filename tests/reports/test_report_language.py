import ast
import json
import pickle
import string
from dataclasses import is_dataclass

import numpy as np
import pytest

from inputs.errors import Fault, InputError, suggest
from inputs.messages import Message, counted, in_currency, listed
from reports.content.cautions import cautions_of
from reports.content.chapters import chapters_of
from reports.content.context import context_of
from reports.content.summary import summary_of
from reports.locale import Translator, catalogue
from reports.locale.extract import PACKAGES, ROOT, catalogue_file, updated
from tests.reports.report_cases import every_stage, plain_study, solved


def fields(text):
    return {(name, form) for _, name, form, _ in string.Formatter().parse(text) if name}


def forms(text):
    return (text,) if isinstance(text, str) else tuple(text or ("",))


@pytest.mark.parametrize("package", PACKAGES)
def test_every_template_has_its_italian_with_the_same_fields(package):
    entries = [entry for entry in updated("it", package) if entry.id]
    assert not [entry.id for entry in entries if not all(forms(entry.string))], "run `make messages`"
    for entry in entries:
        assert fields(forms(entry.id)[-1]) == fields(forms(entry.string)[-1]), entry.id
        assert fields(forms(entry.string)[0]) <= fields("".join(forms(entry.id))), entry.id
        assert catalogue("it")[forms(entry.id)[0]] == forms(entry.string), "another package translates it too"
    kept = catalogue_file("it", package).read_text("utf-8").count("\nmsgid ")
    assert kept == len(entries), "run `make messages`"


def test_numbers_follow_the_language():
    assert Translator("en").number(-1234567.891, 2) == "\N{MINUS SIGN}1,234,567.89"
    assert Translator("it").number(1234567.891, 2) == "1.234.567,89"
    assert Translator("en").number(-0.001) == "0"


def test_an_unknown_language_is_refused():
    with pytest.raises(InputError, match="fr"):
        Translator("fr")


def test_a_message_is_translated_with_its_parts_and_its_numbers():
    error = InputError(
        Fault("pv", suggest("sise", ["size"]) + " " + listed(["a", in_currency(1234.5, "EUR")]))
    )
    english = 'pv: Did you mean "size"? a and 1,234 EUR'
    stored = Message.from_data(json.loads(json.dumps(str(error).as_data())))
    for text in (str(error), str(pickle.loads(pickle.dumps(error))), stored):
        assert text == Translator("en").message(text) == english
        assert Translator("it").message(text) == 'pv: Forse si intendeva "size"? a e 1.234 EUR'


def test_a_count_chooses_the_form():
    assert [counted("{count} row", "{count:,} rows", np.int64(n)) for n in (1, 1200)] == [
        "1 row",
        "1,200 rows",
    ]


def test_braces_in_a_field_stay_text():
    assert Translator("it").message(listed(["{a}", "{0.real}"])) == "{a} e {0.real}"


@pytest.mark.parametrize("template", ["{a.real}", "{a:999999999}", "{a!r}", "{b}"])
def test_a_stored_template_can_only_show_its_fields(template):
    with pytest.raises((KeyError, ValueError)):
        Message.from_data({"template": template, "plural": None, "fields": {"a": 1}})


def messages_in(thing):
    if isinstance(thing, Message):
        yield thing
    elif is_dataclass(thing):
        yield from messages_in(list(vars(thing).values()))
    elif isinstance(thing, list | tuple):
        for item in thing:
            yield from messages_in(item)


def test_no_message_reaches_an_italian_report_untranslated():
    context = context_of(every_stage(), "it")
    found = messages_in([summary_of(context), chapters_of(context)])
    assert [message for message in found if context.tr.message(message) != message] == []


def test_errors_and_notes_are_never_built_from_plain_text():
    """The text of a fault, of an error or of a note must be a message, and not a literal or an f-string."""

    def is_plain(node):
        return isinstance(node, ast.JoinedStr) or (isinstance(node, ast.Constant) and node.value)

    position = {"Fault": 1, "fault": 1, "FolderError": 0, "ReportError": 0, "FetchError": 0, "begin": 0}
    assert not [
        f"{file.name}:{call.lineno}"
        for package in ("reports", "hysize")
        for file in (ROOT / package).rglob("*.py")
        for call in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(call, ast.Call)
        if (name := getattr(call.func, "id", getattr(call.func, "attr", ""))) in position
        if is_plain(call.args[position[name]])
    ]


def test_a_filled_gap_is_among_the_cautions(tmp_path):
    study = plain_study()
    (tmp_path / "use.csv").write_text(
        "time,use\n" + "".join(f"2025-03-31 {hour:02}:00,{'' if hour == 3 else 5}\n" for hour in range(24))
    )
    study["time"]["span"], study["components"]["pv"]["profile"] = "1 day", 0.5
    study["series"] = {"use": {"file": str(tmp_path / "use.csv"), "unit": "kW", "fill": "zero"}}
    cautions = cautions_of(context_of(solved("check", study), "en"))
    assert any(caution.startswith('Series "use": Filled gaps in 1 step') for caution in cautions)
