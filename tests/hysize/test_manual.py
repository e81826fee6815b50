"""The manual's commands and snippets work as printed."""

import re
import shlex
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import typer.main

import hysize
from hysize.cli.commands import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def commands_in(block):
    lines = re.findall(r"^ *hysize ([a-z].*)", block.replace("\\\n", ""), re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def shortened(study):
    return study.replace("span: 1 year", "span: 1 day")


@pytest.fixture
def downloads(tmp_path, monkeypatch):
    """One made-up day in the layouts of PVGIS and GME, and a bare column of load."""
    monkeypatch.chdir(tmp_path)
    hours = pd.date_range("2018-12-31", periods=48, freq="h")
    sun = [f"{hour:%Y%m%d:%H}10,{max(600 - 150 * abs(hour.hour - 11), 0)},0,0,8,1,0" for hour in hours]
    heading = [
        "Latitude (decimal degrees):\t42",
        "Longitude (decimal degrees):\t12",
        "Radiation database:\tPVGIS-SARAH3",
        "Nominal power of the PV system (c-Si) (kWp):\t1.0",
        "time,P,G(i),H_sun,T2m,WS10m,Int",
    ]
    Path("pvgis.csv").write_text("\n".join([*heading, *sun]))
    book = openpyxl.Workbook()
    book.active.append(["Data/Date (YYYYMMDD)", "Ora/Hour", "PUN", "NORD"])
    for hour in range(1, 25):
        book.active.append([20190101, hour, 40 + hour, 50])
    book.save("prices.xlsx")
    Path("load.csv").write_text("500\n" * 24)


def test_the_tutorial_leads_to_a_workbook(downloads, command):
    study = ""
    for language, block in blocks("docs/tutorial.md"):
        if language == "yaml":
            study += block
            Path("factory.yaml").write_text(shortened(study))
        for words in commands_in(block):
            command(shlex.join(words))
    result = hysize.load("case")
    assert result["sizing"]["method"] == "search"
    assert 0 < result["economics"]["capex"] <= 3e6
    assert "risk" in result
    assert Path("case/report.xlsx").exists()


def test_the_readmes_study_runs(downloads):
    (study,) = (block for language, block in blocks("README.md") if language == "yaml")
    Path("study.yaml").write_text(shortened(study))
    assert hysize.run("study.yaml")["sizing"]["designs"] == 13


def test_the_example_commands_run(here, command):
    for _, block in blocks("docs/commands.md"):
        for words in commands_in(block):
            command(shlex.join(words))
    assert hysize.load("first")["design"]["battery"] == {"size_kwh": 60}


def test_the_api_snippets_run(here, capsys):
    exec("\n".join(block for language, block in blocks("docs/api.md") if language == "python"), {})
    assert "\npv.size " in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_command_line_parses_and_every_link_leads_somewhere(page):
    for words in commands_in("\n".join(block for _, block in blocks(page))):
        found = typer.main.get_command(app)
        while hasattr(found, "commands"):
            found = found.commands[words.pop(0)]
        found.make_context("hysize", words)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", text_of(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_references_name_everything():
    group = typer.main.get_command(app)
    options = [option.opts[0] for option in group.commands["dispatch"].params if option.opts[0][0] == "-"]
    wanted = {
        "docs/commands.md": [*(f"hysize {name}" for name in group.commands), *options],
        "docs/api.md": [*hysize.__all__, *(f"`{key}`" for key in hysize.Options.__annotations__)],
    }
    assert [name for page, names in wanted.items() for name in names if name not in text_of(page)] == []
