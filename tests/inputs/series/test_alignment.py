import numpy as np
import pandas as pd
import pytest
from pytest import approx

from inputs.axis import TimeAxis
from inputs.schema.sections.series import SeriesSpec
from inputs.series.clocks import Clock
from inputs.series.reading import read_on
from inputs.study.study import load_study

ROME = "Europe/Rome"


def hours(start, count, zone=ROME, every="h"):
    return pd.date_range(start, periods=count, freq=every, tz=zone)


def lines(stamps, values, header="kW"):
    return [f"time,{header}", *(f"{stamp},{value}" for stamp, value in zip(stamps, values, strict=True))]


def year_lines(year, code, zone=ROME, header="kW"):
    stamps = pd.date_range(str(year), str(year + 1), freq="h", tz=zone, inclusive="left")
    return lines(
        np.char.add(stamps.tz_convert(None).to_numpy("datetime64[m]").astype(str), "Z"), code(stamps), header
    )


def date_code(stamps):
    return stamps.month * 10_000 + stamps.day * 100 + stamps.hour


def week_code(stamps):
    return stamps.day_of_week * 100 + stamps.hour


@pytest.mark.parametrize("zone", [ROME, "America/Santiago", "Australia/Lord_Howe", "Asia/Kolkata"])
def test_clocks_agree_with_pandas(zone):
    stamps = hours("2023-01-01", 17_520, zone, "30min")
    utc, wall = (each.as_unit("s").asi8 for each in (stamps, stamps.tz_localize(None)))
    first, last = Clock.named(zone).moments(wall)
    assert np.array_equal(Clock.named(zone).wall(utc), wall)
    assert np.all((first == utc) | (last == utc))


@pytest.mark.parametrize("seed", range(8))
def test_any_change_of_step_keeps_the_energy(read, seed):
    random = np.random.default_rng(seed)
    in_file, in_study = random.choice([1, 5, 10, 15, 20, 45, 60, 180], 2)
    energy = random.uniform(0, 5, 1440 // in_file).round(4)
    stamps = hours("2024-10-27", len(energy), every=f"{in_file}min")
    series = read(lines(stamps, energy, "kWh"), "2024-10-27", "24 h", f"{in_study} min")
    assert series.values.sum() * in_study / 60 == approx(energy.sum())


@pytest.mark.parametrize(("source", "study"), [(2020, 2023), (2023, 2024), (2023, 2023)])
def test_generation_maps_by_utc_date(read, source, study):
    series = read(year_lines(source, date_code, "UTC", "pv [kW]"), f"{study}-01-01", "1 year", "1 h")
    wanted = date_code(hours(f"{study}-01-01", len(series.values)).tz_convert("UTC")).to_numpy()
    assert np.array_equal(series.values, np.where(wanted // 100 == 229, wanted - 100, wanted))
    assert series.adjustments


@pytest.mark.parametrize(("source", "study"), [(2019, 2024), (2020, 2019)])
def test_loads_keep_their_weekday_and_local_hour(read, source, study):
    series = read(year_lines(source, week_code), f"{study}-01-01", "1 year", "1 h")
    wanted = week_code(hours(f"{study}-01-01", len(series.values))).to_numpy()
    # Only Sunday 02:00 can differ, where the source's clock skipped it.
    assert set(wanted[series.values != wanted]) <= {602}
    assert "whole weeks" in series.adjustments[0]


def test_a_move_by_weeks_is_the_shortest(read):
    # 2 June 2025 is a Monday, and so is 3 June 2019.
    assert read(year_lines(2019, date_code), "2025-06-02", "1 h", "1 h").values == [60_300]


def test_its_use_decides_how_a_plain_series_maps(saved):
    series = {"file": str(saved(year_lines(2019, date_code, header="v")))}
    study = load_study(
        {
            "format": 1,
            "time": {"start": "2025-06-02", "span": "1 h", "step": "1 h", "zone": ROME},
            "series": {"a": series, "b": series},
            "components": {
                "wind": {"type": "wind", "size": "1 kW", "profile": "a"},
                "home": {"type": "load", "demand": {"series": "b", "times": "1 kW"}},
            },
        }
    )
    assert (study.series["a"].values[0], study.series["b"].values[0]) == (60_200, 60_300)


def test_a_file_of_several_years_needs_one_named(read, refusal):
    days = pd.date_range("2018-01-01", "2020-12-31")
    several = lines(days.date, days.year, "wind [kW]")
    assert "series.x.year" in refusal(several, "2025-01-01", "1 year", "1 day")
    assert set(read(several, "2025-01-01", "1 year", "1 h", "UTC", year=2019).values) == {2019}
    assert set(read(several, "2020-01-01", "1 year", "1 h", "UTC", year=2018).values) == {2018}
    assert set(read(several, "2020-01-01", "1 year", "1 h", "UTC").values) == {2020}


def test_stamps_without_clock_changes_must_say_what_they_are(read, refusal):
    naive = lines(hours("2024-03-31", 6, None), range(1, 7))
    assert "clock: standard" in refusal(naive)
    assert read(naive, clock="standard").values == approx([1, 2, 3, 4, 5, 6])
    assert read(naive, clock="local").values == approx([1, 2, 4, 5, 6])
    autumn = lines(hours("2024-10-27", 4, None), range(1, 5))
    assert read(autumn, clock="local").values == approx([1, 2, 3, 3, 4])


@pytest.mark.parametrize("start", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("on_clock_of_start", [False, True])
def test_end_stamps_across_a_clock_change(read, start, on_clock_of_start):
    starts, hour = hours(start, 8), pd.Timedelta(hours=1)
    ends = starts.tz_localize(None) + hour if on_clock_of_start else (starts + hour).tz_localize(None)
    assert read(lines(ends, range(8)), start, "8 h", "1 h", stamps="end").values == approx(range(8))


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize(
    ("days", "lengths"), [(("03-30", "03-31"), (24, 23)), (("10-26", "10-27"), (24, 25))]
)
def test_numbered_hours_count_elapsed_time(read, first, days, lengths):
    rows = [f"2024-{day},{h + first},{h}" for day, n in zip(days, lengths, strict=True) for h in range(n)]
    series = read(["date,hour,v", *rows], f"2024-{days[0]}", "2 day", "1 h")
    assert series.values == approx([h for n in lengths for h in range(n)])


def test_monthly_energies_spread_over_their_months(read):
    series = read(
        ["month,kWh", "2023-01,744", "2023-02,1344", "2023-03,2229"], "2023-01-01", "3 month", "1 h"
    )
    assert series.values == approx([1] * 744 + [2] * 672 + [3] * 743)


GAPPY = [
    line for n, line in enumerate(lines(hours("2024-01-01", 200), range(200))) if n - 1 not in (190, 191)
]


def test_a_gap_is_an_error_with_its_times(refusal):
    assert "no value from 2024-01-08 22:00 to 2024-01-09 00:00" in refusal(GAPPY)
    assert "runs from 2024-01-01 00:00" in refusal(GAPPY, "2023-12-31 23:00", "2 day")
    assert "Set time.start" in refusal(GAPPY, "2024-06-01", "2 day", fill="zero")


def test_a_gap_outside_the_study_does_not_matter(read):
    assert read(GAPPY, "2024-01-01", "2 h").values == approx([0, 1])


@pytest.mark.parametrize(
    ("fill", "expected"),
    [
        ("interpolate", [190, 191]),
        ("previous", [189, 189]),
        ("day", [166, 167]),
        ("week", [22, 23]),
        ("zero", [0, 0]),
        ("empty", [np.nan] * 2),
    ],
)
def test_a_fill_is_made_and_reported(read, fill, expected):
    series = read(GAPPY, fill=fill)
    assert series.values[189:193] == approx([189, *expected, 192], nan_ok=True)
    assert "2 steps of 1 h" in series.adjustments[0]


@pytest.mark.parametrize(
    ("values", "header", "words"),
    [
        ([0.5] * 48, "pv", "PV output at midnight"),
        ([0.5] * 47 + [120], "wind", "above 1"),
        ([95.0] * 48, "EUR/kWh", "per MWh"),
        ([0.2] * 48, "EUR/MWh", "per kWh"),
        ([3] * 10 + [0] * 30 + [3] * 8, "load [kW]", "zero for 30 h, starting on 2024-01-01 at 10:00"),
        ([3] * 47 + [-9999], "kW", "marks a gap"),
    ],
)
def test_what_is_probably_wrong_warns(read, values, header, words):
    (warning,) = read(lines(hours("2024-01-01", 48), values, header)).warnings
    assert words in warning


def test_the_axis_is_inferred_from_the_series_with_prices_first(saved):
    files = {
        "sun": saved(year_lines(2020, date_code, "UTC", "pv [kW]")),
        "price": saved(lines(hours("2023-05-01", 96, every="15min"), [90] * 96, "EUR/MWh")),
    }
    series = {name: {"file": str(file)} for name, file in files.items()}
    axis = load_study({"format": 1, "time": {"zone": ROME}, "series": series}).site.axis
    assert axis == TimeAxis(pd.Timestamp("2023-05-01", tz=ROME), pd.Timedelta(minutes=15), 96)


def test_a_finer_axis_sees_each_second_at_the_studys_scale(saved):
    file = saved(lines(hours("2024-01-01", 3600, every="s"), [1, 3] * 1800))
    study = TimeAxis(pd.Timestamp("2024-01-01", tz=ROME), pd.Timedelta(minutes=15), 4)
    fine = TimeAxis(study.start + study.step, pd.Timedelta(seconds=1), 4)
    spec = SeriesSpec.model_validate({"file": file.name, "total": "8760 kWh"})
    assert read_on(fine, "x", spec, file.parent, "EUR", study).values == approx([0.5, 1.5, 0.5, 1.5])
