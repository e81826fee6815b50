"""What the first release read and wrote keeps working. The files in format_1/ are never made again."""

import json
import shutil
from pathlib import Path

import pandas as pd
from pytest import approx

import hysize

FIXTURE = Path(__file__).parent / "format_1"
FIGURES = json.loads((FIXTURE / "results/result.json").read_text())


def leaves(node, path=()):
    if not isinstance(node, dict | list):
        return {path: node}
    items = node.items() if isinstance(node, dict) else enumerate(node)
    return {place: leaf for key, item in items for place, leaf in leaves(item, (*path, key)).items()}


def test_the_study_still_opens():
    checked = hysize.check(FIXTURE / "study.yaml")
    assert checked["design"]["tank"] == {"size_kg": 20}
    assert checked.tables["series"]["use"].sum() == approx(6 * (200 + 500 + 600 + 300))


def test_the_results_keep_every_figure_and_column():
    loaded = hysize.load(FIXTURE / "results")
    assert leaves(FIGURES).items() <= leaves(loaded.figures).items()
    for file in (FIXTURE / "results").glob("*.csv"):
        assert set(pd.read_csv(file)) <= set(loaded.tables[file.stem].reset_index())


def test_the_results_still_give_reports(tmp_path):
    folder = shutil.copytree(FIXTURE / "results", tmp_path / "moved")
    hysize.report(folder)
    assert FIGURES["name"] in (folder / "report.html").read_text(encoding="utf-8")
    assert (folder / "report.xlsx").stat().st_size > 0


def test_the_reference_names_every_key_of_each_section():
    reference = (FIXTURE.parents[2] / "docs/results.md").read_text(encoding="utf-8")
    figures = hysize.load(FIXTURE / "results").figures
    sections = [figures[name] for name in ("dispatch", "economics", "sizing", "sensitivity_details", "risk")]
    (design,) = figures["validation"]
    sections += [design, design["cases"]["cloudy"]["rules"], figures["validation_details"]]
    assert [name for name in figures if f"`{name}`" not in reference and f"### {name}" not in reference] == []
    assert [key for section in sections for key in section if f"`{key}`" not in reference] == []
