"""What stops a command: the message is clear, and the earlier results stay as they were."""

import signal
import subprocess
import sys
import zipfile

import pytest

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def raising(error):
    def fail(*arguments, **keys):
        raise error

    return fail


@pytest.fixture
def earlier(here, command):
    command("evaluate study.yaml --out out --no-reports")
    return held(here / "out")


def test_ctrl_c_keeps_the_earlier_results(here, command, earlier, monkeypatch):
    monkeypatch.setattr("reports.folder.store.write_record", raising(KeyboardInterrupt()))
    assert "Interrupted" in command("dispatch study.yaml --out out", status=1).stderr
    assert held(here / "out") == earlier


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_even_a_process_that_does_not_heed_it(stop):
    script = """
import signal
from hysize.cli import exits
exits._GRACE_S = 0.05
with exits.stopping_promptly(exits.Terminal()):
    # Handlers that do nothing stand for a solver call, during which Python runs none.
    signal.signal(signal.SIGINT, lambda *ignored: None)
    signal.signal(signal.SIGTERM, lambda *ignored: None)
    print(flush=True)
    input()
"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script], text=True, **pipes) as child:
        child.stdout.readline()
        child.send_signal(stop)
        assert child.wait(60) == 1
        assert child.stderr.read().startswith("Interrupted")


@posix_only
def test_a_write_that_fails_half_way_keeps_the_earlier_results(here, command, earlier):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        said = command("dispatch study.yaml --out out", status=1).stderr
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "Cannot write to out" in said
    assert "earlier results are unchanged" in said
    assert held(here / "out") == earlier


def test_a_report_that_cannot_be_made_does_not_cost_the_results(here, command, monkeypatch):
    monkeypatch.setattr("reports.workbook.write_workbook", raising(ValueError("too many rows")))
    assert "too many rows" in command("evaluate study.yaml --out out", status=1).stderr
    assert {"result.json", "record.zip"} <= held(here / "out").keys()


def test_results_never_replace_an_input(here, command):
    (here / "use.csv").rename(here / "series.csv")
    before = held(here)
    said = command("dispatch study.yaml --set series.use.file=series.csv --out .", status=2).stderr
    assert "would replace this input" in said
    assert held(here) == before


def test_a_fault_of_our_own_shows_no_traceback(here, command, monkeypatch):
    monkeypatch.delenv("HYSIZE_DEBUG", raising=False)
    monkeypatch.setattr("dispatch.operate.operate", raising(ZeroDivisionError("by zero")))
    said = command("dispatch study.yaml", status=1).stderr
    assert "HYSIZE_DEBUG=1" in said
    assert "Traceback" not in said


def test_a_damaged_or_newer_record_is_refused(here, command, earlier):
    record = here / "out/record.zip"
    record.write_bytes(earlier["record.zip"][:-100])
    assert "damaged" in command("report out", status=2).stderr
    with zipfile.ZipFile(record, "w") as archive:
        archive.writestr("record.json", '{"format": 2}')
    assert "Upgrade hysize" in command("report out", status=2).stderr
