"""convert, schema and fetch. Every download here comes from a server on loopback that the test starts."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.error import URLError
from urllib.parse import parse_qsl, urlsplit

import pytest
from pytest import approx
from typer.testing import CliRunner

from hysize.cli.commands import app
from inputs.importers import fetch
from inputs.study.study import load_study

PVGIS = "\r\n".join(
    [
        "Latitude (decimal degrees):\t-33.9",
        "Longitude (decimal degrees):\t18.4",
        "Nominal power of the PV system (c-Si) (kWp):\t1.0",
        "time,P,G(i),H_sun,T2m,WS10m,Int",
        *(f"20230101:{hour}10,{hour * 10}.0,1.0,1.0,9.0,1.0,0.0" for hour in range(10, 14)),
    ]
)
PRICES = json.dumps(
    {"unix_seconds": [1704067200 + 3600 * n for n in range(3)], "price": [50, 60.5, -1], "unit": "EUR / MWh"}
)
PV = ["fetch", "pv", "--lat", "-33.9", "--lon", "18.4"]
NORTH = ["fetch", "prices", "--zone", "nord", "--year", "2024"]


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def values_in(file):
    return load_study({"format": 1, "series": {"x": {"file": file}}}).series["x"].values


class Service(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((urlsplit(self.path).path, dict(parse_qsl(urlsplit(self.path).query))))
        status, body, headers = self.server.answers[min(len(self.server.asked), len(self.server.answers)) - 1]
        if status is None:
            self.server.finished.wait(5)
            return
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def service(tmp_path, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Service)
    server.asked, server.answers, server.waits, server.finished = [], [], [], threading.Event()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(fetch, "sleep", server.waits.append)
    for default in ("PVGIS_URL", "ENERGY_CHARTS_URL"):
        monkeypatch.setattr(fetch, default, f"http://127.0.0.1:{server.server_port}")
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.finished.set()
    server.shutdown()
    server.server_close()


def test_fetched_pv_can_be_named_in_a_study(service):
    service.answers = [(200, PVGIS, {})]
    done = run(*PV, "--tilt", "25")
    assert done.exit_code == 0, done.output
    ((tool, asked),) = service.asked
    # South of the equator modules face north, which is -180 to PVGIS.
    assert (tool, asked["angle"], asked["aspect"], asked["peakpower"]) == ("/seriescalc", "25", "-180", "1")
    assert values_in("pvgis_-33.9_18.4_2023.csv") == approx([0.10, 0.11, 0.12, 0.13])


def test_a_busy_service_is_asked_again_after_the_wait_that_it_names(service):
    service.answers = [
        (429, "", {"Retry-After": 30}),
        (200, PRICES[:9], {"Content-Length": 999}),
        (200, PRICES, {}),
    ]
    assert run(*NORTH, "--out", "p.json").exit_code == 0
    assert service.waits == [30, 5]
    assert service.asked[0] == ("/price", {"bzn": "IT-North", "start": "2023-12-31", "end": "2025-01-01"})
    assert values_in("p.json") == approx([0.05, 0.0605, -0.001])


@pytest.mark.parametrize(
    ("answer", "status", "tries", "words"),
    [
        ((400, '{"message": "Location over the sea", "status": 400}', {}), 2, 1, "Location over the sea"),
        ((529, "", {}), 1, 4, "Try again later"),
        ((429, "", {"Retry-After": 9999}), 1, 1, "Try again later"),
        ((403, "<html>no</html>", {}), 1, 1, "HTTP 403"),
        ((200, "<html>Log in</html>", {}), 1, 1, "no usable series"),
    ],
)
def test_a_failed_download_says_why_and_saves_nothing(service, tmp_path, answer, status, tries, words):
    service.answers = [answer]
    done = run(*PV)
    assert (done.exit_code, len(service.asked), list(tmp_path.iterdir())) == (status, tries, [])
    assert words in done.output


def test_a_silent_service_times_out(service):
    service.answers = [(None, "", {})]
    assert "did not answer in 0.05 s" in run(*PV, "--timeout", "0.05").output


def test_offline_gives_the_address_to_open(service, monkeypatch):
    def offline(*_, **__):
        raise URLError(OSError("Name or service not known"))

    monkeypatch.setattr(fetch, "urlopen", offline)
    done = run(*NORTH)
    assert (done.exit_code, service.waits) == (1, [])
    assert "cannot be reached" in done.output and "/price?bzn=IT-North" in done.output


@pytest.mark.parametrize(
    "more",
    [["--lat", "95"], ["--azimuth", "-90"], ["--tracking", "one"], ["--url", "ftp"], ["--out", "mine.csv"]],
)
def test_bad_options_ask_nothing_and_lose_nothing(service, tmp_path, more):
    (tmp_path / "mine.csv").write_text("mine")
    assert (run(*PV, *more).exit_code, service.asked, (tmp_path / "mine.csv").read_text()) == (2, [], "mine")


MICROGRID = """\
nodes:
  A:
    techs:
      grid: {type: grid, price_buy: buy, price_sell: 0.05, cap_pwr: 100, max_supply: 0.5, max_load: 1}
      load: {type: load, unmet_cost: 5, profile: use}
  B:
    techs:
      load: {type: load, profile: use}
      pv: {type: renewable, profile: sun, cap_pwr: 10}
      batt: {type: battery, cap_en: 30, init_SOC: 0.8, min_SOC: 0.1, final_SOC: 0.5, max_ch: 0.5, max_dch: 1}
links:
  Tr_20/0.4: {in: A, out: B, cap_pwr: 200, max_inout: 0.25, max_outin: 1, etainout: 0.9, etaoutin: 0.8}
"""


def converted(folder, text):
    (folder / "grid.yml").write_text(text)
    (folder / "p.csv").write_text("timestep,use,sun,buy\n0,1,0,0.2\n0.333,2,0.5,0.3\n0.667,3,1,0.4\n")
    return run("convert", folder / "grid.yml", "--profiles", folder / "p.csv", "--out", folder / "out")


def test_convert_keeps_every_figure(tmp_path):
    done = converted(tmp_path, MICROGRID)
    assert done.exit_code == 0, done.output
    site = load_study(tmp_path / "out/study.yaml").site
    link, battery = site.components["Tr_20/0.4"], site.components["batt"]
    assert (site.axis.steps, site.axis.step_h) == (3, approx(1 / 3))
    assert site.signals["grid.import_price"] == approx([0.2, 0.3, 0.4])
    assert (site.signals["grid.import_limit"][0], site.signals["grid.export_limit"][0]) == (50, 100)
    assert site.signals["A_load.demand"] == approx([1, 2, 3]) == site.signals["B_load.demand"]
    assert (link.source, link.size, link.efficiency, link.reverse_size, link.efficiency_back) == (
        "B",
        200,
        0.8,
        50,
        0.9,
    )
    assert (battery.power_kw, battery.charge_power.at(30), battery.min_end_level) == (30, 15, 0.5)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("cap_en", "cap_enn", "grid.yml:10"),
        ("profile: sun", "profile: sunn", '"sun"'),
        ("out: B", "out: C", "no node"),
        ("0.8, min", "0.05, min", "start_level"),
    ],
)
def test_convert_names_what_is_wrong_and_writes_nothing(tmp_path, old, new, words):
    done = converted(tmp_path, MICROGRID.replace(old, new))
    assert (done.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert words in done.output


def test_schema_prints_json():
    assert "components" in json.loads(run("schema").stdout)["properties"]
