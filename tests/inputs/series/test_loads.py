import numpy as np
import pandas as pd
import pytest
from pytest import approx

from inputs.study.study import load_study

MONTHS = [f"{month:%b}" for month in pd.date_range("2023-01", periods=12, freq="MS")]


def column(values):
    return list(map(str, values))


@pytest.mark.parametrize("rows", [8760, 8784, 35_040])
@pytest.mark.parametrize("year", [2023, 2024])
def test_a_bare_year_fits_any_year(read, rows, year):
    hour_of_year = np.arange(rows) // (4 if rows == 35_040 else 1)
    values = read(column(hour_of_year), f"{year}-01-01", "1 year", "1 h", unit="kW").values
    assert values[:8760] == approx(np.arange(8760))
    if year == 2024:  # a missing last day is the same weekday, 52 weeks before
        assert values[8760:] == approx(np.arange(24) + (8760 if rows == 8784 else 24))


def test_a_bare_year_serves_a_part_of_it(read):
    assert read(column(range(8760)), "2023-02-01", "2 h", "1 h").values == approx([744, 745])


def test_bare_generation_repeats_28_february(read):
    values = read(
        column(np.arange(8760) // 24), "2024-02-28", "3 day", "1 day", "UTC", kind="generation"
    ).values
    assert values == approx([58, 58, 59])


def test_rows_that_fit_nothing_are_refused(refusal):
    assert "8,759 rows" in refusal(column(range(8759)), "2023-01-01", "1 year", "1 h")
    assert "35,039 rows" in refusal(column(range(35_039)), "2023-01-01", "1 day", "1 h")


def test_spare_rows_warn_and_a_step_resolves_them(read):
    assert 'set "step"' in read(column([1, 3, 5, 7]), "2023-01-01", "2 h", "1 h").warnings[0]
    assert read(column([1, 3, 5, 7]), "2023-01-01", "2 h", "1 h", step="30 min").values == approx([2, 6])


def test_a_column_of_hours_gives_the_step(read):
    assert read(["timestep,kW", "0,1", "1,5", "0.5,3", "1.5,7"], "2023-01-01", "2 h", "1 h").values == approx(
        [2, 6]
    )


def test_a_shape_scales_to_a_yearly_total(read):
    series = read(column([1, 3] * 4380), "2023-01-01", "1 year", "1 h", total="8760 kWh")
    assert (series.unit, series.total, series.values[0]) == ("kW", approx(8760), approx(0.5))
    summer_only = read(column([1] * 4380 + [3] * 4380), "2023-09-01", "1 h", "1 h", total="8760 kWh")
    assert summer_only.values == approx([1.5])


def readings(header="reading [kWh]", skip=None, first=100.0):
    totals = first + np.cumsum([0, *[0.25, 0.5] * 6])
    stamps = pd.date_range("2024-01-01", periods=13, freq="15min")
    return [
        f"time,{header}",
        *(f"{t},{v}" for n, (t, v) in enumerate(zip(stamps, totals, strict=True)) if n != skip),
    ]


def test_meter_readings_become_power(read):
    for series in (
        read(readings()),
        read(readings("kWh", first=54_321)),
        read(readings("kWh", first=0), cumulative=True),
    ):
        assert series.values == approx([1, 2] * 6)
    assert "cumulative: true" in read(readings("kWh", first=0)).warnings[0]


def test_readings_without_stamps(read):
    assert read(column([7, 8, 10]), "2024-01-01", "2 h", "1 h", unit="kWh", cumulative=True).values == approx(
        [1, 2]
    )


def test_a_missing_reading_is_a_gap_whose_energy_a_fill_keeps(read, refusal):
    assert "2024-01-01 00:00 to 2024-01-01 00:30" in refusal(readings(skip=1))
    assert read(readings(skip=1), fill="interpolate").values[:3] == approx([1.5, 1.5, 1])


def test_a_meter_that_runs_back_is_refused(refusal):
    assert "falls at 2024-01-01 03:15" in refusal([*readings(), "2024-01-01 03:15,0.5"], cumulative=True)


def joined(*cells):
    return ",".join(map(str, cells))


TYPICAL = {
    "months across": [
        joined("hour", *MONTHS),
        *(joined(h, *(m * 100 + h for m in range(1, 13))) for h in range(24)),
    ],
    "hours across": [
        joined("month", *range(1, 25)),
        *(joined(MONTHS[m - 1], *range(m * 100, m * 100 + 24)) for m in range(1, 13)),
    ],
    "long": [
        "Month,Hour,Load",
        *(joined(m, f"{h:02}:00", m * 100 + h) for m in range(1, 13) for h in range(24)),
    ],
}


@pytest.mark.parametrize("form", TYPICAL)
def test_typical_days_follow_the_month_and_the_local_hour(read, form):
    stamps = pd.date_range("2024-01-01", periods=8784, freq="h", tz="Europe/Rome")
    series = read(TYPICAL[form], "2024-01-01", "1 year", "1 h", unit="kW")
    assert np.array_equal(series.values, stamps.month * 100 + stamps.hour)


def test_typical_days_by_kind_of_day(read):
    rows = [joined(kind, h, v) for kind, v in (("weekday", 5), ("weekend", 1)) for h in range(24)]
    # 5 January 2024 is a Friday.
    assert read(["type,hour,kW", *rows], "2024-01-05", "4 day", "1 day").values == approx([5, 1, 1, 5])


def test_charges_are_spread_over_their_stays(read, refusal):
    charges = [
        "Arrival,Departure,Energy (kWh)",
        "2024-01-01 01:30,2024-01-01 02:30,4",
        "2024-01-01 00:00,2024-01-01 02:00,10",
    ]
    assert read(charges, "2024-01-01", "4 h", "1 h").values == approx([5, 7, 2, 0])
    assert "line 4: this charge ends before" in refusal([*charges, "2024-01-01 05:00,2024-01-01 04:00,1"])


@pytest.mark.parametrize(
    ("step", "peak", "warns"), [("1 h", True, True), ("15 min", True, False), ("1 h", False, False)]
)
def test_averaging_a_load_under_a_peak_charge_warns(saved, step, peak, warns):
    stamps = pd.date_range("2024-01-15", periods=8, freq="15min")
    file = saved(["time,kW", *(f"{stamp},{90 if stamp.minute else 10}" for stamp in stamps)])
    charge = {"peak": {"price": "4 EUR/kW", "per": "month"}} if peak else {}
    study = load_study(
        {
            "format": 1,
            "time": {"step": step},
            "series": {"meter": {"file": str(file)}},
            "components": {
                "shop": {"type": "load", "demand": "meter"},
                "grid": {"type": "grid", "import_price": "0.2 EUR/kWh", **charge},
            },
        }
    )
    assert any("grid.peak" in warning for warning in study.warnings) == warns


def test_a_large_total_is_noted_in_plain_digits(read):
    series = read(column([1] * 8760), "2023-01-01", "1 year", "1 h", total="4 GWh")
    assert any("4,000,000 kWh a year" in note for note in series.adjustments)


def test_a_change_to_one_series_reads_only_that_one_again(saved):
    files = [str(saved(column([value] * 24))) for value in (1, 2, 3)]
    series = {"a": {"file": files[0], "unit": "kW"}, "b": {"file": files[1], "unit": "kW"}}
    time = {"start": "2024-01-15", "span": "1 day", "step": "1 h"}
    study = load_study({"format": 1, "time": time, "series": series})
    changed = study.with_changes({"series.b.file": files[2]})
    assert changed.series["a"] is study.series["a"]
    assert changed.series["b"].mean == 3
    assert study.with_changes({"series.a.unit": "MW"}).series["a"].mean == 1000
    assert study.with_changes({"series.a.total": "17520 kWh"}).series["a"].mean == approx(2)
    assert study.with_changes({"series.a.total": "17520.1 kWh"}).series["a"].mean > 2.00001


def test_a_file_that_was_edited_is_read_again(read, saved):
    for value in (1, 22):
        assert read(saved(column([value] * 24), "use.csv"), "2024-01-15", "1 day", "1 h").mean == value
