"""Small files in each publisher's layout, most of them across a clock change."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

AUTUMN = pd.date_range("2024-10-27", periods=25, freq="h", tz="Europe/Rome")
SPRING = pd.date_range("2024-03-31", periods=23, freq="h", tz="Europe/Rome")
HOUR = pd.Timedelta(hours=1)
PVGIS_TITLES = ["Latitude (decimal degrees):\t45.0", "Longitude (decimal degrees):\t8.0", ""]


def numbered(hours):
    return [(number + 10, stamp) for number, stamp in enumerate(hours)]


def gme_yearly(hours):
    header = ["   Data/Date\n(YYYYMMDD)", "Ora\n/Hour", "PUN", "NORD"]
    rows = [[int(f"{t:%Y%m%d}"), v - 9, v, 1] for v, t in numbered(hours)]
    return {"Legenda": [["GME"]], "Prezzi-Prices": [header, *rows], "Vendite-Sales": [header, *rows]}


def gme_web(hours):
    return {
        "MGP-PUN": [
            ["Data", "Ora", "€/MWh"],
            *([f"{t:%d/%m/%Y}", str(v - 9), f"{v},00"] for v, t in numbered(hours)),
        ]
    }


def gme_quarters(hours):
    rows = [
        [f"{t:%d/%m/%Y}", v - 9, (v - 10) * 4 + q + 1, v + q - 1.5]
        for v, t in numbered(hours)
        for q in range(4)
    ]
    return {"MGP-PUN": [["Data", "Ora", "Periodo", "€/MWh"], *rows]}


def entsoe_old(hours):
    rows = [f'"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}","{v}.00","EUR"' for v, t in numbered(hours)]
    if len(hours) == 23:
        rows.insert(2, '"31.03.2024 02:00 - 31.03.2024 03:00","99.00","EUR"')
    return ['"MTU (CET/CEST)","Day-ahead Price [Currency/MWh]","Currency","BZN|IT-North"', *rows]


def entsoe_new(hours):
    def stamp(t):
        return f"{t:%d/%m/%Y %H:%M:%S}" + (f" ({t:%Z})" if t.hour in (2, 3) else "")

    header = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"'
    return [
        header,
        *(
            f'"{stamp(t)} - {stamp(t + HOUR)}","BZN|FI","Without Sequence","{v}",""'
            for v, t in numbered(hours)
        ),
    ]


def smard_german(hours):
    rows = [f"{t:%d.%m.%Y %H:%M};{t + HOUR:%d.%m.%Y %H:%M};{v},00" for v, t in numbered(hours)]
    return ["Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen", *rows]


def smard_english(hours):
    rows = [f"{t:%b %d, %Y;%I:%M %p};{t + HOUR:%I:%M %p};{v}.00" for v, t in numbered(hours)]
    return ["Date;Start;End;Germany/Luxembourg [€/MWh] Original resolutions", *rows]


def energy_charts(hours):
    rows = [f"{t.isoformat(timespec='minutes')},5000,{v}" for v, t in numbered(hours)]
    rows[9] = rows[9].replace("+0", "-0")  # its exports hold such strays
    return ["Datum (MEZ),Last,Day Ahead Auktion", ',Leistung (MW),"Preis (EUR/MWh, EUR/tCO2)"', *rows]


def energy_charts_api(hours):
    seconds = [int(t.timestamp()) for t in hours]
    return json.dumps(
        {"unix_seconds": seconds, "price": [v for v, _ in numbered(hours)], "unit": "EUR / MWh"}
    )


@pytest.mark.parametrize("hours", [AUTUMN, SPRING], ids=["autumn", "spring"])
@pytest.mark.parametrize(
    "layout",
    [
        gme_yearly,
        gme_web,
        gme_quarters,
        entsoe_old,
        entsoe_new,
        smard_german,
        smard_english,
        energy_charts,
        energy_charts_api,
    ],
)
def test_prices_bring_their_own_zone_and_unit(read, layout, hours):
    start = f"{hours[0].tz_convert('UTC'):%Y-%m-%d %H:%M}"
    series = read(layout(hours), start, f"{len(hours)} h", "1 h", study_zone="UTC")
    assert series.unit == "EUR/kWh"
    assert series.values == approx((np.arange(len(hours)) + 10) / 1000)


def test_a_year_may_change_step(read):
    hourly = [[20250930, hour, None, 10] for hour in range(1, 25)]
    quarters = [[20251001, q // 4 + 1, q + 1, 20 + q % 4] for q in range(96)]
    book = {
        "Prezzi-Prices": [["Data/Date", "Ora/Hour", "Periodo/Period", "PUN INDEX GME"], *hourly, *quarters]
    }
    assert read(book, every="1 h").values == approx([0.010] * 24 + [0.0215] * 24)
    assert read(book, every="15 min").values[94:99] == approx([0.010, 0.010, 0.020, 0.021, 0.022])


def test_dates_may_stand_alone_above_their_hours(read):
    rows = [["Day-ahead Prices"]]
    for day in (13, 14):
        rows += [[], [f"{day}.01.2019"], ["MTU (CET)", "Day-ahead Price"], [None, "[EUR / MWh]"]]
        rows += [[f"{h:02}:00 - {(h + 1) % 24:02}:00", f"{day}.00"] for h in range(24)]
    assert read({"1": rows}, "2019-01-13", "2 day", "1 day").values == approx([0.013, 0.014])


def test_of_two_auctions_the_first_is_read(read):
    header, *rows = entsoe_new(AUTUMN)
    both = [
        row.replace("Without Sequence", f"Sequence {n}").replace('","1', f'","{n}')
        for row in rows[:5]
        for n in (2, 1)
    ]
    assert read([header, *both]).values == approx([0.010, 0.011, 0.012, 0.013, 0.014])
    assert read([header, *both], where={"Sequence": "2"}).values[0] == approx(0.020)


def test_a_download_without_prices_shows_what_it_holds(refusal):
    rows = [f'"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}","n/e"' for t in SPRING]
    assert '"n/e"' in refusal(['"MTU (CET)","Day-ahead Price [Currency/MWh]"', *rows])


def watts(hour):
    return 1000 if hour == 11 else 0


GENERATION = {
    "PVGIS hourly": [
        *PVGIS_TITLES,
        "Nominal power of the PV system (c-Si) (kWp):\t2.0",
        "time,P,G(i),H_sun",
        *(f"20200615:{h:02}10,{watts(h)},5,1" for h in range(24)),
        "",
        "P: PV system power (W)",
    ],
    "renewables.ninja": [
        "# Renewables.ninja Solar PV (Point API) - 45.000, 8.000 - Version: 1.3",
        "# Units: time in UTC, local_time in Europe/Rome, electricity in kW",
        '# {"units": {"electricity": "kW"}, "params": {"lat": "45", "lon": "8", "capacity": "2"}}',
        "time,local_time,electricity",
        *(
            f"2019-06-15 {h:02}:00,2019-06-{15 + (h > 21)} {(h + 2) % 24:02}:00,{watts(h) / 1000}"
            for h in range(24)
        ),
    ],
    "PVWatts": [
        '"PVWatts Hourly PV Performance Data"',
        '"Latitude (DD)","45"',
        '"Longitude (DD)","8"',
        '"DC System Size (kW)","2"',
        "",
        '"Month","Day","Hour","DC Array Output (W)","AC System Output (W)"',
        *(f'"6","15","{h}","7","{watts(h - 1)}"' for h in range(24)),
        "Totals, , ,168,1000",
    ],
}
PVGIS_JSON = {
    "inputs": {"location": {"latitude": 45, "longitude": 8}, "pv_module": {"peak_power": 2.0}},
    "outputs": {"hourly": [{"time": f"20200615:{h:02}10", "P": watts(h), "G(i)": 5} for h in range(24)]},
}


@pytest.mark.parametrize(("name", "content"), [*GENERATION.items(), ("PVGIS hourly", json.dumps(PVGIS_JSON))])
def test_generation_becomes_output_per_unit_at_the_right_hour(read, name, content):
    # 11:00 UTC is 12:00 in standard time and 13:00 on Rome's summer clock.
    series = read(content, "2023-06-15 12:00", "3 h", "1 h")
    assert (series.format, series.unit) == (name, "per unit")
    assert series.values == approx([0, 0.5, 0])


def test_pvsyst_is_in_standard_time_and_loses_its_night_draw(read):
    rows = [f"15/06/90 {h:02}:00;1;{'500,5' if h == 12 else '-0,5'}" for h in range(24)]
    lines = [
        "PVSYST V7.2",
        "Simulation date;;28/02/21 13h56",
        "",
        "date;GlobInc;E_Grid",
        " ;W/m²;kW",
        "",
        *rows,
    ]
    assert read(lines, "2023-06-15 12:00", "3 h", "1 h").values == approx([0, 500.5, 0])
    assert read(lines, "2023-06-15 13:00", "1 h", "1 h", size="1001 kW").values == approx([0.5])


def meter_month(days):
    marks = [f"{q // 4 % 24:02}:{q % 4 * 15:02}" for q in range(97)]
    header = "Giorno;" + ";".join(f"{marks[q]}-{marks[q + 1]}" for q in range(96))
    return [header, *(f'"{day}";' + "".join(f'"{v}";'.replace(".", ",") for v in row) for day, row in days)]


@pytest.mark.parametrize(
    ("days", "expected_kw"),
    [
        ([("27/10/2024", [0.25] * 12 + [0] * 84), ("27/10/2024", [0] * 8 + [0.5] * 88)], [1] * 3 + [2] * 22),
        ([("27/10/2024", [0] * 8 + [0.5] * 88), ("27/10/2024", [0.25] * 12 + [0] * 84)], [1] * 3 + [2] * 22),
        ([("31/03/2024", [0.25] * 8 + [0] * 4 + [0.5] * 84)], [1] * 2 + [2] * 21),
        ([("31/03/2024", [0.25] * 8 + [0] * 88), ("31/03/2024", [0] * 12 + [0.5] * 84)], [1] * 2 + [2] * 21),
    ],
)
def test_meter_days_with_a_clock_change(read, days, expected_kw):
    series = read(meter_month(days), every="1 h", study_zone="UTC")
    assert series.format == "e-distribuzione"
    assert series.values == approx(expected_kw)


def test_a_glob_joins_files_in_time_and_refuses_a_clash(read, refusal, saved):
    saved(meter_month([("01/02/2024", [0.5] * 96)]), "m_febbraio.csv")
    files = saved(meter_month([("31/01/2024", [0.25] * 96)]), "m_gennaio.csv").with_name("m_*.csv")
    saved(meter_month([("31/01/2024", [0.25] * 96)]), "m_gennaio (1).csv")
    assert read(files, every="1 h").values == approx([1] * 24 + [2] * 24)
    saved(meter_month([("31/01/2024", [0.75] * 96)]), "m_other.csv")
    assert "give different values for 2024-01-31 00:00" in refusal(files)


def test_load_profile_generator_gives_energy_a_minute(read):
    rows = [f"{n};16/04/2025 00:{n:02};0,01" for n in range(60)]
    assert read(["Electricity.Timestep;Time;Sum [kWh]", *rows], every="15 min").values == approx([0.6] * 4)
