import io

import numpy as np
import pandas as pd
import pytest

from reports.folder.csv_text import csv_text


def test_stamps_carry_the_offset_across_a_clock_change():
    stamps = pd.date_range("2023-10-29 00:00", periods=2, freq="h", tz="UTC", name="time")
    table = pd.DataFrame(
        {"pv.output_kw": [-0.0, np.nan], "cell.on": [1, 0]}, stamps.tz_convert("Europe/Rome")
    )
    assert csv_text(table).splitlines() == [
        "time,pv.output_kw,cell.on",
        "2023-10-29T02:00:00+02:00,0,1",
        "2023-10-29T02:00:00+01:00,,0",
    ]


def test_numbers_of_any_scale_come_back():
    rng = np.random.default_rng(1)
    values = rng.normal(size=(50, 4)) * 10.0 ** rng.integers(-6, 10, (50, 4))
    values[:, 1] = 7
    values[:, 2] = rng.choice([0, 1.5, 20_000], 50)
    stamps = pd.date_range("2023-01-01", periods=50, freq="15min", tz="Asia/Kolkata", name="time")
    back = pd.read_csv(io.StringIO(csv_text(pd.DataFrame(values, stamps))), index_col="time")
    assert back.to_numpy() == pytest.approx(values, rel=1e-11)
    assert list(pd.to_datetime(back.index)) == list(stamps)


def test_names_stay_text_and_negative_quantities_stay_as_written():
    table = pd.DataFrame({"=1+1": ["@SUM(A1)", "-20 %", "-2+3", 'a,"b"']}).rename_axis("row")
    assert csv_text(table).splitlines() == ["row,'=1+1", "0,'@SUM(A1)", "1,-20 %", "2,'-2+3", '3,"a,""b"""']
