"""A folder from before the corrections says so, and keeps what it stored."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import hysize
from reports.content.corrections import correction_notes
from reports.folder import store
from reports.results import Results

STORED = Path(__file__).parent / "format_1/results"
NOTICE = "results have been corrected since"


def test_the_notice_is_shown_once_and_never_stored(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "old")
    stored = (STORED / "result.json").read_text()
    for result in (hysize.load(folder), hysize.report(folder), hysize.report(folder, out=tmp_path / "copy")):
        assert str(result).count(NOTICE) == 1
        assert result["warnings"] == json.loads(stored)["warnings"]
    assert (folder / "result.json").read_text() == stored
    assert NOTICE not in (tmp_path / "copy/result.json").read_text()
    assert (folder / "report.html").read_text(encoding="utf-8").count(NOTICE) == 1


def test_a_figure_that_changes_is_named_in_plain_text():
    results = store.load(STORED)
    notes = correction_notes(replace(results, economics=replace(results.economics, npv=-5e6)))
    assert any(note.startswith("NPV was stored as -5.00 MEUR.") for note in notes)


def test_scenarios_alone_bring_the_notice_and_a_new_run_does_not():
    (note,) = correction_notes(replace(store.load(STORED), economics=None))
    assert NOTICE in note
    for verb in (hysize.evaluate, hysize.compare):
        assert not correction_notes(verb(STORED.parent / "study.yaml", jobs=1)._results)


def test_an_older_folder_claims_no_bracket():
    result = hysize.load(STORED)
    assert (result["economics"]["bracket"], result["economics"]["wear"]) == (None, {})
    assert "every year" not in str(result)


def test_a_dispatch_alone_brings_the_notice_and_a_new_one_does_not(tmp_path):
    old = store.load(STORED)
    (note,) = correction_notes(Results(old.version, "dispatch", old.study, dispatch=old.dispatch))
    assert NOTICE in note
    hysize.dispatch(STORED.parent / "study.yaml", out=tmp_path / "new")
    assert NOTICE not in str(hysize.load(tmp_path / "new"))


def test_an_italian_report_says_why_some_texts_are_english(tmp_path):
    hysize.evaluate(STORED.parent / "study.yaml", out=tmp_path / "new", jobs=1)
    for folder, is_old in ((STORED, True), (tmp_path / "new", False)):
        result = hysize.report(folder, out=tmp_path / f"it {is_old}", language="it")
        for text in (str(result), (result.folder / "report.html").read_text("utf-8")):
            assert ("alcuni testi sono in inglese" in " ".join(text.split())) == is_old
