import os
import pickle
import signal
import subprocess
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from inputs.errors import InputError
from inputs.study.study import load_study
from sizing.workers import WorkerError, Workers, digest
from sizing.workers.cache import ROOT
from sizing.workers.pool import Reply, Supervisor
from sizing.workers.progress import ProgressMeter
from tests.sizing.tasks import calls, halfway, square, unlucky

LONG = {"returns": int, "label": "Squares", "seconds_each": 100}


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(pid):
    psutil = pytest.importorskip("psutil")
    return psutil.pid_exists(pid) and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE


def test_little_work_stays_in_this_process_and_reports_progress(tmp_path):
    seen = []
    with Workers(jobs=2, progress=seen.append) as workers:
        assert workers.map(square, tmp_path, [3, 0], returns=int, label="Squares") == [9, 0]
    assert {pid for _, pid in calls(tmp_path)} == {os.getpid()}
    assert [(step.done, step.total) for step in seen] == [(0, 2), (1, 2), (2, 2)]


def test_a_worker_tells_how_far_its_case_has_come(tmp_path):
    seen = []

    def listen(progress):
        if progress.partway:
            seen.append((progress.done, progress.partway))
            (tmp_path / "heard").touch()

    with Workers(jobs=2, progress=listen) as workers:
        assert workers.map(halfway, tmp_path, [3, 4], **LONG, limit_s=30) == [3, 4]
    assert seen[0] == (0, 0.5)


def test_the_time_left_follows_the_pace_of_a_long_case(monkeypatch):
    # A quarter in 10 s leaves 20 s for the second half.
    seen, clock = [], iter([100.0, 110.0])
    meter = ProgressMeter("Year", [1], [], seen.append, print)
    monkeypatch.setattr("sizing.workers.progress.time", SimpleNamespace(monotonic=lambda: next(clock)))
    meter.partway(0.25)
    meter.partway(0.5)
    assert [step.seconds_left for step in seen] == [None, None, 20]


def test_a_death_or_a_hang_costs_one_retry(tmp_path):
    said = []
    cases = [(0, ""), (1, "dies"), (2, "hangs"), (3, ""), (4, "always dies"), (5, "")]
    with Workers(jobs=2, say=said.append, store=tmp_path / "store") as workers:
        results = workers.map(unlucky, tmp_path, cases, **LONG, limit_s=1.5, if_lost=lambda case, why: -1)
        assert results == [0, 1, 4, 9, -1, 25]
        assert sorted(number for number, _ in calls(tmp_path)) == [0, 1, 1, 2, 2, 3, 4, 4, 5]
        assert len(list((tmp_path / "store").rglob("*.json"))) == 5
        with pytest.raises(InputError, match=r"pv\.size: too large"):
            workers.map(unlucky, tmp_path, [(6, "refuses"), (7, "")], **LONG)
    assert sum("tried again" in text for text in said) == 3
    assert not any(is_running(pid) for _, pid in calls(tmp_path))


def test_a_hung_first_try_is_given_up_long_before_the_limit(tmp_path):
    said = []
    with Workers(jobs=2, say=said.append) as workers:
        assert workers.map(unlucky, tmp_path, [(3, "hangs"), (6, "")], **LONG, slow_s=2) == [9, 36]
        assert not is_running(next(pid for number, pid in calls(tmp_path) if number == 3))
    assert sum("gave no answer" in text for text in said) == 1


def test_a_case_that_hangs_twice_ends_the_run(tmp_path):
    with Workers(jobs=2) as workers, pytest.raises(WorkerError, match=r"case 1: .* twice.* gave no answer"):
        workers.map(unlucky, tmp_path, [(3, "always hangs"), (6, "")], **LONG, slow_s=1, limit_s=1.5)
    assert sorted(number for number, _ in calls(tmp_path)) == [3, 3, 6]


def test_a_slow_case_is_not_given_to_an_idle_worker_too(monkeypatch):
    clock, sent = SimpleNamespace(now_s=0.0), []

    def receive(timeout_s):
        clock.now_s += 100
        return ("first", pickle.dumps(Reply(800.0, 9))) if clock.now_s == 800 else None

    pool = SimpleNamespace(
        members=lambda: ["first", "idle"],
        send=lambda worker, case: sent.append(worker),
        receive=receive,
        progress=lambda worker: 0.0,
    )
    monkeypatch.setattr("sizing.workers.pool.time", SimpleNamespace(monotonic=lambda: clock.now_s))
    assert list(Supervisor(pool, [3], 900, 3600, print).replies([0])) == [(0, Reply(800.0, 9))]
    assert sent == ["first"]


def test_an_interrupted_run_resumes_and_a_damaged_file_is_run_again(tmp_path):
    def interrupt(progress):
        if progress.done == 3:
            raise KeyboardInterrupt

    store = tmp_path / "store"
    with pytest.raises(KeyboardInterrupt):
        Workers(jobs=1, store=store, progress=interrupt).map(square, tmp_path, range(5), **LONG)
    next(store.rglob("*.json")).write_text("")
    assert Workers(jobs=1, store=store).map(square, tmp_path, range(5), **LONG) == [0, 1, 4, 9, 16]
    assert len(calls(tmp_path)) == 3 + 1 + 2


def test_the_digest_follows_inputs_and_series_but_not_the_folder(tmp_path):
    time_axis = {"start": "2023-06-01", "span": "2 h", "step": "1 h"}
    components = {"shop": {"type": "load", "demand": "5 kW"}, "grid": {"type": "grid", "import_price": 0}}
    study = load_study({"format": 1, "time": time_axis, "components": components})
    moved = replace(study, document=replace(study.document, folder=tmp_path, places={(): "elsewhere"}))
    other_series = replace(study, site=study.site.with_signals({"shop.demand": np.array([5.0, 5.000001])}))
    assert digest(moved) == digest(study)
    assert len({digest(s) for s in (study, other_series, study.with_changes({"dispatch.gap": "1 %"}))}) == 3
    assert len({digest(thing) for thing in (1, "1", 1.0, True, [1], [[1]], ["a", "b"], ["a,b"])}) == 8
    with pytest.raises(TypeError):
        digest(object())


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_workers_serve_a_plain_script_and_end_with_it(tmp_path, stop):
    (tmp_path / "inputs").mkdir()
    (tmp_path / "inputs" / "__init__.py").write_text("raise ImportError('the wrong inputs')")
    (tmp_path / "script.py").write_text(
        "import pathlib, signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"sys.path.insert(0, {str(ROOT)!r})\n"
        "from sizing.workers import Workers\n"
        "from tests.sizing.tasks import unlucky\n"
        "sys.path.insert(0, '')\n"
        "with open('runs', 'a') as runs: runs.write('x')\n"
        "with Workers(jobs=2) as workers:\n"
        "    cases = [(0, 'hangs'), (3, 'hangs')]\n"
        "    workers.map(unlucky, pathlib.Path.cwd(), cases, returns=int, label='', seconds_each=100)\n"
    )
    script = subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, stderr=subprocess.DEVNULL)
    try:
        wait_until(lambda: (tmp_path / "calls").exists() and len(calls(tmp_path)) == 2)
        script.send_signal(stop)
        script.wait(60)
    finally:
        script.kill()
    wait_until(lambda: not any(is_running(pid) for _, pid in calls(tmp_path)))
    assert (tmp_path / "runs").read_text() == "x"


def test_workers_that_cannot_start_are_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", "false")
    with Workers(jobs=2) as workers, pytest.raises(WorkerError, match="--jobs 1"):
        workers.map(square, tmp_path, [1, 2], **LONG)


@pytest.mark.parametrize("options", [{"jobs": 0}, {"jobs": 2, "scheduler": "tcp://127.0.0.1:1"}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match="--jobs"):
        Workers(**options)


def test_a_cluster_survives_the_death_of_one_of_its_two_workers(tmp_path):
    distributed = pytest.importorskip("distributed")
    said = []
    with distributed.LocalCluster(
        n_workers=0,
        scheduler_kwargs={"dashboard": False},
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        protocol="tcp://",
    ) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        options = ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        options += ["--local-directory", str(tmp_path)]
        crew = [subprocess.Popen([*command, *options], cwd=ROOT, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=90)
            cases = [(number, "dies" if number == 3 else "") for number in range(8)]
            with Workers(scheduler=address, say=said.append) as workers:
                assert workers.map(unlucky, tmp_path, cases, **LONG) == [n * n for n in range(8)]
                assert workers.map(square, tmp_path, [9], **LONG) == [81]
            assert not [name for name in cluster.scheduler.worker_plugins if name.startswith("hysize")]
        finally:
            for worker in crew:
                worker.kill()
                worker.wait()
    assert {pid for _, pid in calls(tmp_path)} == {worker.pid for worker in crew}
    assert sorted(number for number, _ in calls(tmp_path)) == [0, 1, 2, 3, 3, 4, 5, 6, 7, 9]
    assert said == ["A worker died; its case is tried again."]
