import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pytest import approx


def figures(folder):
    return json.loads((folder / "result.json").read_text())


def names(folder):
    return {path.name for path in folder.iterdir() if path.is_file()}


def imported_by(*words):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "hysize", *words],
        capture_output=True,
        text=True,
        check=True,
    )
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_loads_nothing_heavy():
    imported = imported_by("--help")
    assert "typer" in imported
    assert not imported & {"pandas", "numpy", "pydantic", "pyomo", "highspy", "babel"}


def test_dispatch_loads_only_what_it_needs_even_beside_rival_packages(here, monkeypatch):
    for package in ("inputs", "reports"):
        (here / package).mkdir()
        (here / package / "__init__.py").write_text("raise SystemExit('the wrong package')")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([os.curdir, str(Path(__file__).parents[2])]))
    imported = imported_by("dispatch", "study.yaml", "--out", "reports/june")
    assert figures(here / "reports/june")["dispatch"]["objective"] == approx(3 * 4 * 0.25)
    assert not imported & {"pvlib", "plotly", "openpyxl", "xlsxwriter", "distributed", "jinja2", "babel"}


def test_check_writes_only_when_asked(here, command):
    assert "Series use" in command("check study.yaml").stdout
    assert {path.name for path in here.iterdir()} == {"study.yaml", "use.csv"}
    command("check study.yaml --out checked")
    assert (here / "checked/series.csv").read_text().splitlines()[:2] == [
        "time,use",
        "2023-06-01T00:00:00+02:00,5",
    ]


def test_evaluate_says_what_it_earns_and_where_the_files_are(here, command):
    said = " ".join(command("evaluate study.yaml --no-reports").stdout.split())
    for words in ("pv 10 kW", "Capex 10,000 EUR", "NPV 33,800 EUR", "Payback 2.3 years", "study-evaluate"):
        assert words in said
    cash = pd.read_csv(here / "results/study-evaluate/cashflow.csv")
    assert len(cash) == 11
    assert "report.xlsx" not in said


def test_run_writes_every_stage_that_has_a_section(here, command):
    command("run study.yaml --out out --dispatch-sheet")
    found = figures(here / "out")
    assert found["design"] == {"pv": {"size_kw": 25}}
    assert found["sizing"]["designs"] == 3
    assert [row["npv"] for row in found["sensitivity"]["pv.capex"]] == approx([97_000, 59_500])
    assert found["scenarios"]["dear"]["economics"]["npv"] == approx(194_000)
    assert list(pd.read_csv(here / "out/designs.csv")["npv"]) == approx([84_500, 81_400, 0])
    assert {"report.xlsx", "report.html", "dispatch.csv", "scenarios.csv"} <= names(here / "out")
    assert "Dispatch" in openpyxl.load_workbook(here / "out/report.xlsx").sheetnames


def test_compare_sets_the_decisions_side_by_side(here, command):
    command("compare study.yaml --out out --no-reports")
    steps = pd.read_csv(here / "out/scenario_dispatch.csv")
    assert (steps["dear:grid.import_kw"][0], steps["big:grid.import_kw"][0]) == approx((3, 1))
    assert list(pd.read_csv(here / "out/scenarios.csv")["cash_cost"]) == approx([6, 1])


def test_set_applies_after_the_scenario_and_json_is_all_that_is_printed(here, command):
    done = command("dispatch study.yaml --scenario big --set 'pv.size=5 kW' --set 'pv.size=15 kW' --json")
    assert json.loads(done.stdout) == figures(here / "results/study-dispatch")
    assert json.loads(done.stdout)["dispatch"]["cash_cost"] == approx(2 * 4 * 0.25)


def test_quiet_is_silent(here, command):
    assert command("dispatch study.yaml --quiet").output == ""


def test_the_resolved_study_gives_the_same_answer(here, command):
    command("size study.yaml --scenario dear --out out/first --no-reports")
    again = command("evaluate out/first/study.resolved.yaml --no-reports --json")
    assert json.loads(again.stdout)["economics"]["npv"] == approx(194_000)


def test_report_needs_no_inputs_after_a_move(here, command):
    command("evaluate study.yaml --out out --no-reports")
    moved = (here / "out").rename(here / "moved")
    for name in ("study.yaml", "use.csv"):
        (here / name).unlink()
    command("report moved --language it")
    book = openpyxl.load_workbook(moved / "report.xlsx", data_only=True)
    ((sheet, cell),) = book.defined_names["project_npv"].destinations
    assert book[sheet][cell.replace("$", "")].value == approx(33_800)
    assert 'lang="it"' in (moved / "report.html").read_text(encoding="utf-8")


def test_the_model_is_exported(here, command):
    command("dispatch study.yaml --write-model model.lp")
    assert "grid" in (here / "model.lp").read_text()


def test_init_never_overwrites(here, command):
    assert "home" in command("init").stdout
    before = (here / "study.yaml").read_text()
    assert "nothing was written" in command("init tram-depot .", status=2).stderr
    assert (here / "study.yaml").read_text() == before
    assert names(here) == {"study.yaml", "use.csv"}


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("dispatch missing.yaml", 2, "missing.yaml"),
        ("dispatch study.yaml --set pv.size", 2, "PATH=VALUE"),
        ("dispatch study.yaml --scenario deer", 2, '"dear"'),
        ("dispatch study.yaml --out use.csv", 2, "this is a file"),
        ("dispatch study.yaml --write-model model.txt", 2, ".lp or .mps"),
        ("dispatch study.yaml --set 'grid.import_limit=1 kW'", 3, "shop"),
        ("evaluate study.yaml --set finance=null", 2, "needs this section"),
        ("evaluate study.yaml --language fr", 2, "en, it"),
        ("evaluate study.yaml --write-model model.lp", 2, "--write-model"),
        ("size study.yaml --jobs 0", 2, "--jobs"),
        ("report nowhere", 2, "no such folder"),
        ("report .", 2, "no record.zip"),
        ("init hom", 2, '"home"'),
    ],
)
def test_a_refusal_says_why_and_leaves_nothing(here, command, line, status, words):
    assert words in command(line, status).stderr
    assert {path.name for path in here.iterdir()} == {"study.yaml", "use.csv"}
