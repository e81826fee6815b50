"""Turns a JSON download into the rows that the same service's CSV would have."""

import json
from typing import Any

from inputs.messages import Message
from inputs.series.context import SeriesError
from inputs.series.files.cells import StoredNumber
from inputs.series.files.delimited import Rows


def _cell(value: Any) -> str:
    return StoredNumber(value + 0) if isinstance(value, int | float) else "" if value is None else str(value)


def _records(records: list[dict[str, Any]]) -> Rows:
    names = list(records[0])
    return [names, *([_cell(record.get(name)) for name in names] for record in records)]


def _pvgis(content: dict[str, Any]) -> Rows:
    inputs, outputs = content["inputs"], content["outputs"]
    facts = {
        "Latitude (decimal degrees)": inputs["location"]["latitude"],
        "Longitude (decimal degrees)": inputs["location"]["longitude"],
        "Irradiance Time Offset (h)": inputs["location"].get("irradiance_time_offset"),
        "Radiation database": inputs.get("meteo_data", {}).get("radiation_db"),
        "Nominal power of the PV system (kWp)": inputs.get("pv_module", {}).get("peak_power"),
    }
    preamble = [[f"{label}: {fact}"] for label, fact in facts.items() if fact is not None]
    return preamble + _records(outputs.get("hourly") or outputs["tmy_hourly"])


def _energy_charts(content: dict[str, Any]) -> Rows:
    pairs = zip(content["unix_seconds"], content["price"], strict=True)
    header = ["time", f"price [{content['unit']}]"]
    return [["# Energy-Charts"], header, *([_cell(time), _cell(price)] for time, price in pairs)]


def _ninja(content: dict[str, Any]) -> Rows:
    records = [{"time": time, **values} for time, values in content["data"].items()]
    return [["# Renewables.ninja"], [f"# {json.dumps(content['metadata'])}"], *_records(records)]


def json_rows(text: str) -> Rows:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        raise SeriesError(
            Message("is not valid JSON; it may be cut short. Download it again."), "file"
        ) from None
    try:
        if isinstance(content, list):
            return _records(content)
        reader = _pvgis if "outputs" in content else _energy_charts if "unix_seconds" in content else _ninja
        return reader(content)
    except (LookupError, TypeError, AttributeError, ValueError):
        raise SeriesError(
            Message(
                "is JSON, but not PVGIS hourly or TMY data, Energy-Charts prices, renewables.ninja or a list"
                " of records. Save it as CSV."
            ),
            "file",
        ) from None
