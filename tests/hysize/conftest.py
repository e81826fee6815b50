import json
import shlex

import pytest
from typer.testing import CliRunner

from hysize.cli.commands import app


@pytest.fixture
def shop():
    """Each kW of PV gives 0.2 kW. Up to 25 kW it saves 438 EUR a year; beyond that it earns 87.60 EUR."""
    return {
        "format": 1,
        "name": "Shop",
        "time": {"start": "2023-06-01", "span": "4 h", "step": "1 h", "zone": "Europe/Rome"},
        "series": {"use": {"file": "use.csv", "column": "use", "unit": "kW"}},
        "components": {
            "pv": {"type": "pv", "size": "10 kW", "profile": 0.2, "capex": "1000 EUR/kW"},
            "shop": {"type": "load", "demand": "use"},
            "grid": {"type": "grid", "import_price": "0.25 EUR/kWh", "export_price": "0.05 EUR/kWh"},
        },
        "finance": {"years": 10, "discount_rate": "0 %"},
        "scenarios": {"dear": {"grid.import_price": "0.5 EUR/kWh"}, "big": {"pv.size": "20 kW"}},
        "sizing": {"vary": {"pv.size": ["0 kW", "25 kW", "50 kW"]}},
        "sensitivity": {"pv.capex": ["500 EUR/kW", "2000 EUR/kW"]},
    }


@pytest.fixture
def here(tmp_path, monkeypatch, shop):
    """The working folder, with the shop in study.yaml."""
    (tmp_path / "study.yaml").write_text(json.dumps(shop, indent=1))
    (tmp_path / "use.csv").write_text("use\n5\n5\n5\n5\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command():
    """Runs a command line in this process, and checks its exit status."""

    def run(line, status=0):
        done = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
        assert done.exit_code == status, done.output
        return done

    return run
