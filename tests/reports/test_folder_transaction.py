"""A results folder changes all at once or not at all, whatever stops the save."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from inputs.errors import InputError
from reports.folder.transaction import FolderError, explaining, locked

NAMES = ("result.json", "dispatch.csv", "report.xlsx", "designs.csv")
FIRST = {"result.json": "first", "dispatch.csv": "first", "report.xlsx": "first"}
SECOND = dict.fromkeys(NAMES, "second")
RENAMES = len(FIRST) + len(SECOND) + 1


def save(folder, texts, **keys):
    with locked(folder) as transaction, explaining(folder):
        for name, text in texts.items():
            (transaction.staging / name).write_text(text)
        return transaction.commit(NAMES, **keys)


def held(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def failing_at(number, error, rename=Path.replace):
    calls = iter(range(1, 1000))

    def replace(source, target):
        if next(calls) == number:
            raise error
        return rename(source, target)

    return replace


@pytest.fixture
def folder(tmp_path):
    save(tmp_path / "out", FIRST)
    return tmp_path / "out"


def test_a_second_run_replaces_the_first_and_spares_other_files(folder):
    (folder / "notes.txt").write_text("mine")
    assert save(folder, SECOND) == []
    assert held(folder) == {**SECOND, "notes.txt": "mine"}


def test_results_without_a_successor_are_set_aside_whole(folder):
    (note,) = save(folder, {"result.json": "second"})
    (earlier,) = folder.glob("results.earlier-*")
    assert held(folder) == {"result.json": "second"}
    assert held(earlier) == FIRST
    assert str(earlier) in note


def test_new_reports_leave_the_rest_alone(folder):
    save(folder, {"report.xlsx": "second"}, keep_others=True)
    assert held(folder) == {**FIRST, "report.xlsx": "second"}


def test_an_edited_workbook_is_kept(folder):
    (folder / "report.xlsx").write_text("my own figures")
    (note,) = save(folder, SECOND)
    (copy,) = folder.glob("report.edited-*.xlsx")
    assert copy.read_text() == "my own figures"
    assert copy.name in note
    save(folder, SECOND)
    assert copy.exists()


def test_a_users_file_of_the_same_name_is_not_replaced(folder):
    (folder / "designs.csv").write_text("mine")
    with pytest.raises(InputError, match="did not write this file"):
        save(folder, SECOND)
    assert held(folder) == {**FIRST, "designs.csv": "mine"}


@pytest.mark.parametrize("number", range(1, RENAMES + 1))
@pytest.mark.parametrize(
    ("error", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "full"), FolderError)],
)
def test_a_save_that_stops_at_any_point_is_undone(folder, monkeypatch, number, error, seen):
    monkeypatch.setattr(Path, "replace", failing_at(number, error))
    with pytest.raises(seen):
        save(folder, SECOND)
    assert held(folder) == FIRST


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
@pytest.mark.parametrize("number", range(1, RENAMES + 1))
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_kill_never_leaves_figures_beside_another_runs_files(folder, monkeypatch, number):
    if (child := os.fork()) == 0:
        monkeypatch.setattr(Path, "replace", failing_at(number, SystemExit()))
        monkeypatch.setattr("reports.folder.transaction.Transaction.tidy", lambda self: None)
        try:
            save(folder, SECOND)
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    assert held(folder) in (FIRST, SECOND) or "result.json" not in held(folder)
    with locked(folder):
        assert held(folder) == FIRST


def test_a_workbook_that_excel_holds_loses_neither_run(folder, monkeypatch):
    rename = Path.replace

    def as_on_windows(source, target):
        if source == folder / "report.xlsx":
            raise PermissionError(errno.EACCES, "in use by another process")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(FolderError, match=r"report\.xlsx cannot be replaced: is it open in Excel"):
        save(folder, SECOND)
    (new,) = folder.glob("results.new-*")
    assert (held(folder), held(new)) == (FIRST, SECOND)


def test_a_workbook_open_elsewhere_is_pointed_out(folder):
    (folder / "~$report.xlsx").write_text("")
    assert "open in another program" in save(folder, SECOND)[0]


def test_a_read_only_folder_is_refused_before_any_work(folder, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # Modes do not bind root.
    with pytest.raises(FolderError, match="read-only"), locked(folder):
        pytest.fail("the run began")
    assert held(folder) == FIRST


def test_a_second_process_is_refused_until_the_first_dies(folder):
    holding = (
        "import fcntl, sys; fcntl.flock(f := open(sys.argv[1]), fcntl.LOCK_EX); print(flush=True); input()"
    )
    command = [sys.executable, "-c", holding, folder / ".hysize" / "lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with pytest.raises(FolderError, match="Another hysize run"):
            save(folder, SECOND)
        other.kill()
    assert held(folder) == FIRST
    save(folder, SECOND)
    assert held(folder) == SECOND


def test_a_run_that_saves_nothing_leaves_no_folder(tmp_path):
    with locked(tmp_path / "new" / "out"):
        pass
    assert list(tmp_path.iterdir()) == []
