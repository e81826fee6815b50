"""The same two days, as people save them."""

from datetime import datetime, time, timedelta

import numpy as np
import pytest
from pytest import approx

from inputs import limits

HOUR = timedelta(hours=1)
STAMPS = [datetime(2024, 1, 15) + n * HOUR for n in range(48)]
VALUES = [980.5 + (n * 37) % 101 for n in range(48)]


def table(header, row, above=(), below=()):
    return [*above, *([header] if header else []), *map(row, STAMPS, VALUES), *below]


def comma(value):
    return f"{value:,.1f}".translate(str.maketrans(",.", ".,"))


def iso(t, v):
    return f"{t:%Y-%m-%d %H:%M},{v}"


CLEAN = table("time,Load [kW]", iso)
TEXT = "\n".join(CLEAN).replace("Load", "Größe")
FORMS = {
    "clean": CLEAN,
    "bom and crlf": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 with tabs": TEXT.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-le"),
    "windows-1252": TEXT.encode("cp1252"),
    "pipes": TEXT.replace(",", " | "),
    "sep line": "sep=;\n" + TEXT.replace(",", ";"),
    "spaces": table("date time load_kW", lambda t, v: f"{t:%Y-%m-%d   %H:%M}  {v}"),
    "german": table("Zeit;Verbrauch in kW", lambda t, v: f"{t:%d.%m.%Y %H:%M};{comma(v)}"),
    "quoted thousands": table("time,LOAD (KW)", lambda t, v: f'{t:%m/%d/%Y %I:%M %p},"{v:,.1f}"'),
    "swiss thousands": table("time;load_kw", lambda t, v: f"{t:%d.%m.%y %H:%M};{v:,.1f}".replace(",", "'")),
    "units in cells": table("time,load", lambda t, v: f"{t},{v} kW"),
    "units below": table("time,load\n,kW", iso),
    "titles and totals": table(
        "time,kW", iso, ["Site 12,", "Printed,2024-02-01", ""], [",", "Total,49000", "End"]
    ),
    "blank rows": TEXT.replace("\n", "\n\n"),
    "megawatts": table("time,Load (MW)", lambda t, v: iso(t, v / 1000)),
    "energy": table("time,Wh", lambda t, v: iso(t, v * 1000)),
    "value first": table("kW,note,time", lambda t, v: f"{v},ok,{t}"),
    "index column": table(",time,kW", lambda t, v: f"{STAMPS.index(t)},{iso(t, v)}"),
    "offsets": table("time,kW", lambda t, v: f"{t - HOUR:%Y-%m-%dT%H:%M:%S}Z,{v}"),
    "zone in header": table("time (UTC),kW", lambda t, v: iso(t - HOUR, v)),
    "unix": table("timestamp,kW", lambda t, v: f"{(t - datetime(1970, 1, 1, 1)).total_seconds():.0f},{v}"),
    "sheet days": table("date,kW", lambda t, v: f"{(t - datetime(1899, 12, 30)) / timedelta(1):.5f},{v}"),
    "month names": table("time;kW", lambda t, v: f"{t:%d %b %Y %H:%M};{v}"),
    "date and time": table("Date,Time,kW", lambda t, v: f"{t:%d/%m/%Y,%H:%M},{v}"),
    "hours from 0": table("DATE,HOUR,KW", lambda t, v: f"{t:%Y%m%d},{t.hour},{v}"),
    "hours from 1": table("data;ora;kW", lambda t, v: f"{t:%d/%m/%Y};{t.hour + 1};{v}"),
    "date once a day": table("date,hour,kW", lambda t, v: f"{t.date() if t.hour == 0 else ''},{t.hour},{v}"),
    "parts": table("Year,Month,Day,Hour,kW", lambda t, v: f"{t.year},{t.month},{t.day},{t.hour},{v}"),
    "24:00": table("time,kW", lambda t, v: f"{t.date()} {t.hour + 1:02}:00,{v}"),
    "24:00 apart": table("date,time,kW", lambda t, v: f"{t.date()},{t.hour + 1:02}:00,{v}"),
    "24:00 as a start": table(
        "time,kW", lambda t, v: f"2024-01-15 24:00,{v}" if t == STAMPS[24] else iso(t, v)
    ),
    "00:00 for 24:00": table("date,time,kW", lambda t, v: f"{t.date()},{t + HOUR:%H:%M},{v}"),
    "ends at 59": table("time,kW", lambda t, v: iso(t + timedelta(minutes=59), v)),
    "times without a colon": table("date,time,kW", lambda t, v: f"{t:%Y%m%d,%H%M},{v}"),
    "lettered hours": table("date,hour,kW", lambda t, v: f"{t.date()},H{t.hour + 1:02},{v}"),
    "unit in a column": table("time,value,unit", lambda t, v: f"{t},{v * 1000},W"),
    "unit and zone in titles": table(
        "time,value", lambda t, v: iso(t - HOUR, v), ["Unit:,kW", "# Time zone: UTC"]
    ),
    "a bare column under a year": ["2024", "", "kW", *map(str, VALUES)],
    "ends by header": table("Interval end,kW", lambda t, v: iso(t + HOUR, v)),
    "ends by span": table("time,kW", lambda t, v: iso(t + HOUR, v)),
    "from and to": table("to,from,kW", lambda t, v: f"{t + HOUR},{t},{v}"),
    "ranges": table("date;time;kW", lambda t, v: f"{t.date()};{t:%H:%M}-{t + HOUR:%H:%M};{v}"),
    "newest first": [CLEAN[0], *CLEAN[:0:-1]],
    "unsorted": [CLEAN[0], *CLEAN[1::2], *CLEAN[2::2]],
    "a row twice": [*CLEAN, CLEAN[5]],
    "header again": [*CLEAN[:25], CLEAN[0], *CLEAN[25:]],
    "a second early": table("time,kW", lambda t, v: f"{t - timedelta(seconds=t.hour % 2)},{v}"),
    "a row a day": [
        "date," + ",".join(f"{hour} [kW]" for hour in range(1, 25)),
        *(f"{STAMPS[n].date()}," + ",".join(map(str, VALUES[n : n + 24])) for n in (0, 24)),
    ],
    "workbook": {
        "Notes": [["Read me"]],
        "Data": [["Title"], [], ["time", "kW"], *zip(STAMPS, VALUES, strict=True)],
    },
    "workbook with times": {
        "Data": [
            ["day", "time", "kW"],
            *([t.date(), time(t.hour), v] for t, v in zip(STAMPS, VALUES, strict=True)),
        ]
    },
    "lines in one cell": {"Data": [[line] for line in CLEAN]},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_series(read, form):
    series = read(FORMS[form], "2024-01-15", "2 day", "1 h")
    assert series.unit == "kW"
    assert series.values == approx(VALUES)


@pytest.mark.parametrize(
    ("lines", "key", "choice", "expected"),
    [
        (
            ["time,kW", '2024-02-01 00:00,"1,250"', '2024-02-01 01:00,"2,500"'],
            "decimal",
            "point",
            [1250, 2500],
        ),
        (["time;kW", "2024-02-01 00:00;1.250", "2024-02-01 01:00;2.500"], "decimal", "comma", [1250, 2500]),
        (["time,kW", "01/02/2024 00:00,1", "01/02/2024 01:00,2"], "date_order", "dmy", [1, 2]),
        (["time,a,b", "2024-02-01 00:00,1,3", "2024-02-01 01:00,2,4"], "column", "B", [3, 4]),
        (
            ["time,Area,v", *(f"2024-02-01 0{h}:00,{a},{h + len(a)}" for h in (0, 1) for a in ("FI", "SE1"))],
            "where",
            {"area": "se1"},
            [3, 4],
        ),
        (
            {name: [["time", "v"], [STAMPS[0], n], [STAMPS[1], 9]] for n, name in enumerate("AB")},
            "sheet",
            "b",
            [1, 9],
        ),
    ],
)
def test_what_is_ambiguous_names_the_key_that_resolves_it(read, refusal, lines, key, choice, expected):
    assert f"series.x.{key}:" in refusal(lines)
    assert read(lines, **{key: choice}).values == approx(expected)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            [*CLEAN[:9], "2024-01-15 08:00,12x", *CLEAN[10:]],
            'line 10, column "Load [kW]": "12x" is not a number',
        ),
        ([*CLEAN[:9], "2024-01-45 08:00,12", *CLEAN[10:]], 'line 10: "2024-01-45 08:00" is no date'),
        ([*CLEAN, "2024-01-15 08:00,12"], "different values for 2024-01-15 08:00"),
        (table("time,kW", lambda t, v: f"{t},{v:.0f},5"), "more cells on line 2"),
        ("<html></html>", "web page"),
        (b"\xd0\xcf\x11\xe0 old", "old xls"),
        (b"PK\x03\x04 cut short", "no sound xlsx"),
        ('{"outputs": ', "not valid JSON"),
        ("", "no rows of numbers"),
    ],
)
def test_damage_is_named(refusal, content, words):
    assert words in refusal(content)


def test_a_missing_file_gets_a_suggestion(refusal, saved):
    assert 'Did you mean "prices.csv"' in refusal(saved(CLEAN, "prices.csv").with_name("price.csv"))


def test_backslashes_separate_folders(read, saved, tmp_path):
    (tmp_path / "data").mkdir()
    saved(CLEAN, "data/new.csv")
    assert read(tmp_path / "data\\new.csv").values == approx(VALUES)


def test_a_unit_that_contradicts_the_file_warns(read):
    series = read(CLEAN, unit="W")
    assert series.values == approx(np.array(VALUES) / 1000)
    assert "the file says kW" in series.warnings[0]


def test_another_currency_needs_a_rate(read, refusal):
    dollars = table("time,USD/MWh", iso)
    assert "is in USD/MWh, and the study in EUR" in refusal(dollars)
    assert read(dollars, unit="0.5 EUR/MWh").values == approx(np.array(VALUES) / 2000)


@pytest.mark.parametrize(
    ("limit", "content"),
    [("MAX_FILE_BYTES", CLEAN), ("MAX_CELLS", CLEAN), ("MAX_COLUMNS", CLEAN), ("MAX_STEPS", CLEAN)]
    + [(limit, FORMS["workbook"]) for limit in ("MAX_UNPACKED_BYTES", "MAX_CELLS")],
)
def test_past_a_limit_is_refused(refusal, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 1)
    assert any(words in refusal(content) for words in (" over ", "makes 48 steps"))


def test_the_summary_survives_json(read):
    import json

    series = read(["# Made up: a seeded generator", *CLEAN])
    assert series.made_up
    assert (series.total, series.file_step, series.file_zone) == (sum(VALUES), "1 h", "Europe/Rome")
    stored = json.loads(json.dumps(series.to_json()))
    assert (stored["made_up"], stored["total"]) == (True, sum(VALUES))
