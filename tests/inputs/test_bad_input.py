"""Damaged studies and series, from a seed. Each must be read, or refused with an InputError."""

import json
import random
import re
from copy import deepcopy

import numpy as np
import pytest

from inputs.errors import InputError
from inputs.messages import Message
from inputs.schema.sections.finance import Finance
from inputs.schema.sections.risk import Risk
from inputs.schema.sections.sizing import Sizing
from inputs.schema.sections.time import Time
from inputs.schema.sections.validation import Validation
from inputs.study.document import parse_value
from inputs.study.study import load_study
from reports.locale import catalogue

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
HOURS = range(24)
FILES = [
    ["time,Load [kW]", *(f"2024-03-31T{h:02}:00+01:00,{h}.5" for h in HOURS)],
    ["Data;Ora;€/MWh", *(f"27/10/2024;{h + 1};{h},25" for h in range(25))],
    ["Data;Ora;Periodo;PUN;NORD;CSUD", *(f"20241001;{q // 4 + 1};{q + 1};{q};1;2" for q in HOURS)],
    [
        "MTU (CET),Price [EUR/MWh]",
        *(f'"01.01.2019 {h:02}:00 - 01.01.2019 {h + 1:02}:00","{h}"' for h in HOURS),
    ],
    ["Nominal power (kWp):\t2", "time,P,G(i),WS10m", *(f"20200229:{h:02}10,{h},1,3" for h in HOURS)],
    ["DC System Size (kW):,4", "Month,Day,Hour,AC System Output (W)", *(f"6,1,{h},{h}" for h in HOURS)],
    ["date," + ",".join(f"{h}:00" for h in HOURS), *(f"2024-10-{d}" + ",1" * 24 for d in (26, 27, 27))],
    ["month," + ",".join(map(str, HOURS)), *(f"{m}" + ",1.5" * 24 for m in range(1, 13))],
    ["type,hour,kW", *(f"{kind},{h},2" for kind in ("weekday", "weekend") for h in HOURS)],
    ["Arrival,Departure,kWh", *(f"2024-01-01 {h:02}:00,2024-01-01 {h:02}:30,5" for h in HOURS)],
    ["timestamp,reading [kWh]", *(f"{1704067200 + 3600 * h},{500 + h}" for h in HOURS)],
    [f"{h}.25" for h in HOURS],
    [
        json.dumps(
            {"unix_seconds": [1704067200 + 3600 * h for h in HOURS], "price": [*HOURS], "unit": "EUR/MWh"}
        )
    ],
]
JUNK = [
    *[
        "",
        " ",
        "-",
        "0",
        "-1",
        "25",
        "1e400",
        "nan",
        "9" * 30,
        "1,5",
        "1.234",
        "²",
        "٣",
        "\0",
        "\n",
        '"',
        ";",
        ",",
    ],
    *[
        "24:00",
        "2024-02-30",
        "1900-01-01",
        "2200-12-31 23:00",
        "01/02/03",
        "Total",
        "[",
        "{",
        "#",
        "*a",
        "kW",
        "€",
    ],
]
KEYS = {
    "unit": ["kW", "kWh", "EUR/MWh", "kWh/kWp", "0 kW", "x", "/", "m"],
    "zone": ["UTC", "Asia/Kolkata", "America/Santiago"],
    "fill": ["interpolate", "previous", "day", "week", "zero", "empty"],
    "column": ["1", "time", "P", ""],
    "year": [1900, 2019, 2024, 2200],
    "total": ["1 MWh", "5 t", "1400 kWh/kWp"],
    "size": ["1 kW"],
    "cumulative": [True, False],
    "stamps": ["start", "end"],
    "clock": ["local", "standard"],
    "step": ["1 s", "1 h", "1 year"],
    "time_column": ["1", "time", "kW", "hour"],
    "date_order": ["dmy", "mdy", "ymd"],
    "decimal": ["point", "comma"],
    "encoding": ["utf-16", "ascii", "hex", "no"],
    "where": [{"1": "1"}, {"type": "weekend"}],
    "kind": ["generation", "load"],
    "wind": [{"hub_height": "100 m"}],
    "pv": [{}],
    "charges": [{}],
}
STUDY = """\
format: 1
time: {start: 2024-01-01, span: 2 h, step: 1 h, zone: Europe/Rome}
components:
  pv: {type: pv, size: 1 MW, profile: {values: [0, 1]}, capex: 500 EUR/kW, fixed_om: 1 %, life: 20 year}
  grid:
    type: grid
    import_price: {bands: [{hours: 8-19, days: mon-fri, value: 0.3 EUR/kWh}, {value: 0.1 EUR/kWh}]}
    export_price: {bands: arera, F1: 3 EUR/MWh, F2: 2 EUR/MWh, F3: 1 EUR/MWh, plus: 0}
    peak: {price: 5 EUR/kW, per: month}
  battery: {type: battery, size: 1 MWh, power: 0.5 /h, start_level: 50 %, end_level: free}
  cell: {type: electrolyzer, size: 1 MW, curve: [[20 %, 60 %], [100 %, 65 %]], heating_value: hhv}
  sale: {type: hydrogen_sale, price: 5 EUR/kg}
never_together: [[battery.charge, grid.import]]
dispatch: {gap: 1 %}
finance: {years: 20, discount_rate: 6 %, tax: italy, debt: {share: 60 %, rate: 5 %, years: 10}}
scenarios: {dear: {pv.capex: 900 EUR/kW}}
sizing: {vary: {pv.size: {min: 0 MW, max: 2 MW, step: 1 MW}}, require: {capex: {max: 8 MEUR}}}
sensitivity: {sale.price: {by: [-20 %, 20 %]}}
risk: {vary: {pv.capex: {uniform: [400 EUR/kW, 600 EUR/kW]}}}
validation:
  periods: [{start: 2024-01-01, span: 1 h}]
  cases: {a: {forecast: {pv: persistence}}}
"""
TREE = parse_value(STUDY, "study")
ODD_VALUES = [
    None,
    True,
    0,
    -1,
    1e308,
    float("nan"),
    [],
    [[]],
    [None, 1],
    {},
    {"a": 1},
    "1e300 MW",
    "0 h",
    *JUNK,
]


def damaged(lines, dice):
    lines = list(lines)
    for _ in range(dice.randint(0, 3)):
        row, action = dice.randrange(len(lines)), dice.random()
        if action < 0.6:
            parts = re.split(r"([,;: ])", lines[row])
            parts[dice.randrange(len(parts))] = dice.choice(JUNK)
            lines[row] = "".join(parts)
        elif action < 0.8:
            lines.insert(dice.randrange(len(lines)), lines[row])
        else:
            lines = lines[: row + 1] if action < 0.9 else lines[row:]
    return "\n".join(lines)


def untranslated(text):
    """The pieces of a text that would stay in English."""
    if not isinstance(text, Message):
        return [text]
    has_words = re.search(r"[A-Za-z]", re.sub(r"\{\w+[^{}]*\}", "", text.template))
    found = [text.template] if has_words and text.template not in catalogue("it") else []
    for value in text.fields.values():
        is_prose = isinstance(value, str) and re.search(r"\b(an?|the|is|and|or) [a-z]", value)
        if isinstance(value, Message) or is_prose:
            found += untranslated(value)
    return found


def outcome(source, what, texts=None):
    """Whether it was read. Any other failure than an InputError fails the test.

    Adds to `texts` the faults, or else what is said of each series.
    """
    texts = [] if texts is None else texts
    try:
        study = load_study(source)
    except InputError as error:
        assert error.faults and all(fault.message[-1] in ".?" for fault in error.faults), str(error)
        texts += [fault.message for fault in error.faults]
        return False
    except Exception as error:
        raise AssertionError(f"{error!r} from {what!r}") from error
    for name, series in study.series.items():
        assert len(series.values) == study.site.axis.steps
        assert study.spec.series[name].fill == "empty" or np.isfinite(series.values).all(), what
        texts += [*series.adjustments, *series.warnings, series.file_span]
    return True


def try_series(seed, folder, texts=None):
    dice = random.Random(seed)
    (file := folder / f"{seed}.csv").write_text(text := damaged(dice.choice(FILES), dice), encoding="utf-8")
    keys = {key: dice.choice(KEYS[key]) for key in dice.sample(sorted(KEYS), dice.randint(0, 3))}
    time = dice.choice(
        [
            {},
            {
                "start": dice.choice(["2024-01-01", "2025-03-30", "2024-10-27"]),
                "span": "1 day",
                "step": "1 h",
            },
        ]
    )
    study = {
        "format": 1,
        "time": time | {"zone": "Europe/Rome"},
        "series": {"x": {"file": str(file), **keys}},
    }
    return outcome(study, (seed, time, keys, text), texts)


def try_study(seed, folder):
    dice = random.Random(seed)
    if seed % 8 == 0:
        (file := folder / "study.yaml").write_text(
            text := damaged(STUDY.splitlines(), dice), encoding="utf-8"
        )
        return outcome(file, text)
    holder = tree = deepcopy(TREE)
    while True:
        key = dice.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not isinstance(holder[key], dict | list) or dice.random() < 0.2:
            holder[key] = dice.choice(ODD_VALUES)
            return outcome(tree, (seed, key, holder[key]))
        holder = holder[key]


def test_the_study_to_be_damaged_is_valid():
    assert outcome(TREE, STUDY)


@pytest.mark.parametrize("attempt", [try_series, try_study])
def test_only_clear_errors_come_back(attempt, tmp_path):
    outcomes = [attempt(seed, tmp_path) for seed in range(300)]
    assert 0 < sum(outcomes) < len(outcomes)


def test_all_that_is_said_of_a_series_is_translated(tmp_path):
    texts = []
    for seed in range(300):
        try_series(seed, tmp_path, texts)
    assert len({text.template for text in texts}) > 40
    assert not [piece for text in texts for piece in untranslated(text)]


@pytest.mark.parametrize(
    ("section", "model"),
    [("time", Time), ("finance", Finance), ("sizing", Sizing), ("risk", Risk), ("validation", Validation)],
)
def test_faults_of_every_key_are_translated(section, model):
    texts = []
    for key in model.known_keys():
        for value in (True, -1, 1.5, 1e9, "x", "5 kg", [], [1], {"a": "x"}):
            study = {"format": 1, "time": TREE["time"], section: TREE[section] | {key: value}}
            outcome(study, (key, value), texts)
    assert texts
    assert not [piece for text in texts for piece in untranslated(text)]
