"""The page as a reader's browser shows it."""

import base64
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from reports.content.context import context_of
from reports.page import write_page
from reports.page.steps import steps_of
from tests.reports.report_cases import MARKUP, UNIT_NAME, every_stage, plain

CHARTS = (
    "sankey balance-0 timeline heat cash-flow dscr lcoh lcoe front profile-0 tornado npv-distribution "
    "losses traces scenarios-npv"
)


def repeated(results, days, step):
    """The same two days over and over."""
    site = results.study.site
    axis = replace(site.axis, step=pd.Timedelta(step), steps=pd.Timedelta(days=days) // pd.Timedelta(step))
    hour = (np.arange(axis.steps) * axis.step_h + 1e-6).astype(int) % 48
    site = replace(site, axis=axis, signals={path: values[hour] for path, values in site.signals.items()})
    table, money = (
        frame.iloc[hour].set_axis(axis.stamps) for frame in (results.dispatch.table, results.dispatch.money)
    )
    dispatch = replace(results.dispatch, table=table, money=money)
    return replace(results, study=replace(results.study, site=site), dispatch=dispatch)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """Every stage, over an hourly year."""
    file = tmp_path_factory.mktemp("page") / "report.html"
    write_page(repeated(every_stage(), 365, "1h"), file)
    return file


@pytest.fixture(scope="module")
def opened(path):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page, noise = playwright.chromium.launch(executable_path=chromium).new_page(offline=True), []
        page.set_default_timeout(180_000)
        page.on("console", lambda message: message.type == "error" and noise.append(message.text))
        page.on("pageerror", lambda error: noise.append(str(error)))
        page.on(
            "request", lambda sent: sent.url.startswith((path.as_uri(), "data:")) or noise.append(sent.url)
        )
        page.goto(path.as_uri())
        page.wait_for_selector("[data-drawn]")
        yield page, noise


@pytest.fixture
def page(opened):
    """No test may leave an error in the console or a request on the network."""
    page, noise = opened
    yield page
    assert noise == []


def of_chart(page, key, expression):
    return page.evaluate(f"(chart => {expression})(document.getElementById('chart-{key}'))")


def hours_in_view(page):
    start, end = map(pd.Timestamp, of_chart(page, "timeline", "chart.layout.xaxis.range"))
    return (end - start) / pd.Timedelta(hours=1)


def test_an_hourly_year_is_under_ten_megabytes(path):
    assert path.stat().st_size < 10e6


def test_a_year_of_minutes_is_averaged_and_keeps_its_energy():
    steps = steps_of(context_of(repeated(plain(), 364, "2min"), "en"))
    megawatts = np.frombuffer(base64.b64decode(steps["panels"][0]["lines"][0]["values"]), "<f4")
    assert steps["stepMinutes"] > 2 and "Means over" in steps["words"]["steps"]
    assert megawatts.sum() * steps["stepMinutes"] / 60 == approx(364 * 12)


def test_a_stage_that_did_not_run_has_no_section(tmp_path):
    write_page(plain(), tmp_path / "report.html", "it")
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert '<html lang="it">' in text and "Cosa costruire" in text and "1,50\N{NO-BREAK SPACE}MEUR" in text
    assert '<section id="economics"' in text and '<section id="risk"' not in text


def test_every_chart_draws(page):
    marks = ".point, .js-line, .js-fill, .sankey-link, .hm image"
    assert [key for key in CHARTS.split() if not page.locator(f"#chart-{key}").locator(marks).count()] == []
    assert page.locator("#diagram rect").count() == 6


def test_names_stay_text(page):
    assert page.title() == page.inner_text("h1") == MARKUP
    assert page.locator("img, main b").count() == 0
    assert MARKUP in page.locator("#chart-scenarios-npv").text_content()
    for chart in ("#diagram", "#chart-sankey", "#chart-timeline", "#chart-balance-0", "#heat-choice"):
        assert UNIT_NAME in page.locator(chart).text_content()


def test_a_component_has_one_colour(page):
    colours = {
        page.locator("#diagram g", has_text="pv").locator("rect").get_attribute("stroke"),
        of_chart(
            page, "sankey", "chart.data[0].node.color[chart.data[0].node.label.findIndex(l => /^pv/.test(l))]"
        ),
        of_chart(page, "balance-0", "chart.data.find(trace => trace.name === 'pv').marker.color"),
        of_chart(page, "timeline", "chart.data.find(trace => trace.name === 'pv').fillcolor"),
        of_chart(page, "lcoe", "chart.data[0].marker.color[chart.data[0].y.indexOf('pv: capex')]"),
    }
    assert len(colours) == 1


def test_the_timeline_zooms_by_button_and_by_dragging(page):
    page.click("button[data-days='Infinity']")
    assert hours_in_view(page) == 8760 and "Daily means" in page.inner_text("#timeline-grain")
    box = page.locator("#chart-timeline .nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.5, box["y"] + 40)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.55, box["y"] + 40, steps=3)
    page.mouse.up()
    page.get_by_text("Each step", exact=True).wait_for()
    assert hours_in_view(page) == approx(0.05 * 8760, rel=0.1)
    page.click("button[data-days='1']")
    assert hours_in_view(page) == 24
    pv = of_chart(page, "timeline", "chart.data.find(trace => trace.name === 'pv').y")
    assert pv[5] == 0 and pv[6] > 0
    page.locator("#timeline-legend").get_by_text("works").click()
    assert not of_chart(page, "timeline", "chart.data.some(trace => trace.name === 'works')")


def test_the_heat_map_shows_the_chosen_series_hour_by_day(page):
    page.select_option("#heat-choice", label="pv")
    grid = np.array(of_chart(page, "heat", "chart.data[0].z"))
    assert grid.shape == (24, 365)
    assert list(np.flatnonzero(grid.sum(axis=1))) == list(range(6, 18))


def test_the_traces_follow_the_chosen_signal(page):
    page.locator(".picker select").first.select_option("battery: level")
    assert "Wh" in page.locator("#chart-traces .ytitle").text_content()


def test_a_chart_answers_the_pointer(page):
    page.locator("#chart-cash-flow .nsewdrag").hover()
    page.locator("#chart-cash-flow .hoverlayer", has_text="Cumulative").wait_for(state="attached")


def test_it_fits_a_phone_and_a_sheet_of_paper(page):
    page.set_viewport_size({"width": 380, "height": 800})
    page.wait_for_function("() => document.querySelector('#chart-tornado svg').clientWidth < 380")
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate("document.querySelector('#chart-tornado svg').clientWidth") == 700
