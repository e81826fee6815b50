"""With --language it, the terminal is Italian, and what scripts read stays English."""

import json
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import hysize
from hysize.cli import progress
from hysize.result import Result
from inputs.messages import Message, counted, joined
from reports.folder import store
from reports.locale import Translator
from sizing.workers import Progress

FORMAT_1 = Path(__file__).parent / "format_1/results"
WARNING = Message("Cannot write to {folder}: {cause}.", folder="a", cause=Message("the disk is full"))
IN_ITALIAN = "Impossibile scrivere in a: il disco è pieno."


def words(text):
    return " ".join(text.split())


def saved_with(*warnings):
    results = hysize.evaluate("study.yaml")._results
    Result(replace(results, warnings=warnings)).save("out", reports=False)
    return Path("out")


def rewrite_messages(folder, messages):
    with zipfile.ZipFile(folder / "record.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["record.json"] = json.dumps(json.loads(members["record.json"]) | {"messages": messages})
    with zipfile.ZipFile(folder / "record.zip", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def test_the_summary_is_italian_and_the_files_are_not(here, command):
    said = words(command("run study.yaml --out it --no-reports --language it").stdout)
    for text in ("4 passi di 1 h", "il miglior VAN su 3 configurazioni", "VAN 84.500 EUR", "2,3 anni"):
        assert text in said
    command("run study.yaml --out en --no-reports")
    for file in (here / "en").glob("*.csv"):
        assert file.read_bytes() == (here / "it" / file.name).read_bytes()


def test_a_stored_warning_is_italian_in_the_terminal_and_the_page_but_not_in_json(here, command):
    folder = saved_with(WARNING)
    assert f"Avvertenza: {IN_ITALIAN}" in command("report out --language it").stdout
    assert IN_ITALIAN in (folder / "report.html").read_text(encoding="utf-8")
    done = command("report out --language it --json")
    assert (json.loads(done.stdout)["warnings"], done.stderr) == ([WARNING], f"Avvertenza: {IN_ITALIAN}\n")
    result = hysize.report("out", language="it")
    assert result.warnings == (WARNING,)
    assert type(result["warnings"][0]) is str


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("check study.yaml --set pv.size", '--set  "pv.size" è incompleto.'),
        ("evaluate study.yaml --set finance=null", "`evaluate` richiede questa sezione."),
        ("dispatch study.yaml --out use.csv", "use.csv  questo è un file."),
        ("dispatch study.yaml --write-model model.txt", "deve terminare con .lp o .mps"),
        ("size study.yaml --write-model model.lp", "solo `hysize dispatch` esporta"),
        ("report nowhere", "la cartella non esiste"),
        ("report .", "non contiene record.zip"),
        ("init hom", '"hom" non è un esempio. Forse si intendeva "home"?'),
        ("init home use.csv", "questo è un file"),
        ("fetch prices --zone DE-LU --year 2024 --out use.csv --url http://127.0.0.1", "esiste già"),
    ],
)
def test_a_refusal_is_italian_only_when_asked(here, command, line, text):
    assert text in command(f"{line} --language it", status=2).stderr
    assert text not in command(line, status=2).stderr


@pytest.mark.parametrize(
    ("error", "text"),
    [
        (KeyboardInterrupt(), "Interrotto."),
        (MemoryError(), "Memoria esaurita."),
        (ZeroDivisionError("by zero"), "errore interno: ZeroDivisionError: by zero (store.py:"),
        (OSError(28, "No space"), "Impossibile scrivere in out: il disco è pieno. Liberare spazio"),
    ],
)
def test_a_failure_is_italian(here, command, monkeypatch, error, text):
    def fail(*_):
        raise error

    monkeypatch.setattr(store, "write_record", fail)
    assert text in command("dispatch study.yaml --out out --language it", status=1).stderr


def test_an_exception_stays_english(here):
    with pytest.raises(hysize.InputError, match="needs this section"):
        hysize.risk("study.yaml", language="it")


def test_progress_is_italian(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LOG_EVERY_S", -1)
    with progress.showing_progress(True, Translator("it")) as display:
        display.advance(Progress(Message("Risk"), 1200, 5000, seconds_left=600))
    assert capsys.readouterr().err == "Rischio: 1.200 su 5.000, ancora 10 min\n"


def test_every_stage_has_an_italian_title():
    result = hysize.load(FORMAT_1)
    english = str(result)
    italian = str(Result(result._results, FORMAT_1, result._messages[len(result["warnings"]) :], "it"))
    assert "Questi risultati" in italian
    titles = [[part.split("\n")[0] for part in text.split("\n\n")[1:]] for text in (english, italian)]
    assert not {title for title in set(titles[0]) & set(titles[1]) if len(title) < 60}


def test_a_message_that_was_reworded_since_shows_in_english(here, command):
    reworded = Message("An old warning of {size:,.1f} kW: {why}.", size=1200.5, why=WARNING)
    lost_field = Message("{count:,} step of {step} from {start} ({zone})", "{count} old steps", count=2)
    now_plural = counted("Risk", "Risks", 2)
    folder = saved_with(joined(" ", (reworded, WARNING)), lost_field, now_plural)
    said = command("report out --language it").stdout
    for text in (said, (folder / "report.html").read_text(encoding="utf-8")):
        assert f"{reworded} {IN_ITALIAN}" in text
        assert "2 old steps" in text
        assert "Risks" in text


def test_the_plain_warnings_of_older_folders_still_show(here, command):
    old = shutil.copytree(FORMAT_1, here / "old")
    said = command("report old --language it").stdout
    warnings = hysize.load(old)["warnings"]
    assert warnings
    assert all(f"Avvertenza: {Translator('it').message(warning)}" in said for warning in warnings)
    rewrite_messages(saved_with(WARNING), [])
    assert f"Avvertenza: {WARNING}" in command("report out --language it").stdout


def test_a_study_s_value_that_reads_like_a_message_stays_plain(here):
    """The YAML writer would refuse a message."""
    folder = saved_with(Message("{hours} h", hours=1))
    assert type(store.load(folder).study.document.tree["time"]["step"]) is str
    hysize.load(folder).save("copy", reports=False)


@pytest.mark.parametrize(
    "table",
    [
        None,
        "text",
        [7],
        [{"template": "{a}"}],
        [{"template": "{a}", "plural": None, "fields": {}}],
        [{"template": "{a.real}", "plural": None, "fields": {"a": 1}}],
        [{"template": "{a:f}", "plural": None, "fields": {"a": 10**400}}],
        [{"template": "{a:d}", "plural": None, "fields": {"a": "text"}}],
        [{"template": [], "plural": "rows", "fields": {"count": 2}}],
        [{"template": "{", "plural": "rows", "fields": {"count": 2}}],
    ],
)
def test_a_damaged_table_of_messages_is_refused(here, command, table):
    rewrite_messages(saved_with(WARNING), table)
    assert "this file is damaged" in command("report out", status=2).stderr
    assert "il file è danneggiato" in command("report out --language it", status=2).stderr
