"""The whole workbook of every bundled example, recalculated before and after edits."""

import shutil

import pytest
from pytest import approx

from economics.appraisal import appraise
from hysize.examples import EXAMPLES, example_files
from inputs.study import load_study
from reports.results import Results
from reports.workbook import write_workbook
from sizing.evaluation import evaluate
from tests.reports.recalculation import by_formualizer, by_libreoffice, edited, named, values_of

TYPED = {"finance.discount_rate": 0.085, "finance.tax.rate": 0.3, "finance.inflation": 0.025}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """For each example, on a few days of its series: a workbook, an edited copy, and the NPV of each."""
    found = {}
    for name in EXAMPLES:
        folder = tmp_path_factory.mktemp(name)
        for file, text in example_files(name).items():
            (folder / file).write_text(text, encoding="utf-8")
        study = load_study(folder / "study.yaml", {"time.span": "1 day"})
        run, path = evaluate(study), folder / f"{name}.xlsx"
        write_workbook(Results("1", "evaluate", study, dispatch=run.dispatch, economics=run.economics), path)
        changed = appraise(study.with_changes(TYPED), run.operations)
        found[name] = (
            (path, run.economics.npv),
            (edited(path, folder / f"edited-{name}.xlsx", TYPED), changed.npv),
        )
    return found


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_recalculates_to_python(books, name):
    (path, npv), (copy, edited_npv) = books[name]
    assert values_of(path)[named(path, "project_npv")] == approx(npv)
    values = by_formualizer(copy)
    assert values[named(path, "project_npv")] == approx(edited_npv)
    assert [place for place, value in values.items() if isinstance(value, dict)] == []


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_recalculates_every_example(books, tmp_path):
    copies = [copy for _, copy in books.values()]
    for values, (path, npv) in zip(
        by_libreoffice([path for path, _ in copies], tmp_path), copies, strict=True
    ):
        assert values[named(path, "project_npv")] == approx(npv)
        assert not [value for value in values.values() if str(value).startswith(("#", "Err:"))]
