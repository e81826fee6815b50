import numpy as np
import pandas as pd
import pytest
from pytest import approx

DAY = "2023-06-21", "1 day", "1 h", "UTC"
FLAT = {"tilt": "0 deg", "losses": 0}
# At 45 N, 0 E on 21 June the sun's zenith follows from its declination, 23.44 deg, and the hour angle.
HOUR_ANGLE = np.radians((np.arange(24) + 0.5 - 12.03) * 15)
COS_ZENITH = np.maximum(0.7071 * (0.3978 + 0.9175 * np.cos(HOUR_ANGLE)), 0)
DNI, DHI = 800 * (COS_ZENITH > 0.1), 100 * (COS_ZENITH > 0.1)
GHI = (DNI * COS_ZENITH + DHI).round(1)
SKY = list(zip(range(24), GHI, DNI, DHI, strict=True))


def epw(zone, comment, shift):
    titles = [
        f"LOCATION,Town,-,X,TMYx,1,45.0,0.0,{zone},10",
        f"COMMENTS 2,{comment}",
        "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31",
    ]
    sky = [SKY[(hour - shift) % 24][1:] for hour in range(24)]
    return titles + [
        f"2011,6,{day},{h + 1},60,?9?9,20.0,1,50,99000,0,0,300,{g},{b},{d},0,0,0,0,180,2.0,0,0"
        for day in (20, 21, 22)
        for h, (g, b, d) in enumerate(sky)
    ]


WEATHER = {
    "PVGIS typical year": [
        "Latitude (decimal degrees): 45.000",
        "Longitude (decimal degrees): 0.000",
        "Irradiance Time Offset (h): 0.5",
        "time(UTC),T2m,G(h),Gb(n),Gd(h),WS10m",
        *(f"20110621:{h:02}00,20.0,{g},{b},{d},2.0" for h, g, b, d in SKY),
    ],
    "EPW": epw(1, "none", 1),
    "EPW from PVGIS": epw(1, "Irradiance Time Offset (h):-0.5", 0),
    "NSRDB/SAM weather": [
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation",
        "NSRDB,1,45,0,0,10",
        "Year,Month,Day,Hour,Minute,DNI,DHI,GHI,Temperature,Wind Speed",
        *(f"2011,6,21,{h},30,{b},{d},{g},20,2" for h, g, b, d in SKY),
    ],
}


def module_output(irradiance, air=20, wind=2):
    cell = air + irradiance / (25 + 6.84 * wind)
    return irradiance / 1000 * (1 - 0.0037 * (cell - 25))


@pytest.mark.parametrize("name", WEATHER)
def test_a_flat_array_follows_the_global_irradiance(read, name):
    series = read(WEATHER[name], *DAY, pv=FLAT)
    assert (series.format, series.warnings) == (name, ())
    assert series.values[9:15] == approx(module_output(GHI[9:15]), rel=0.01)
    assert series.values[:12] == approx(series.values[:11:-1], abs=0.02)


def test_orientation_and_tracking(read):
    def output(**array):
        return read(WEATHER["EPW"], *DAY, pv=array).values

    east = output(tilt="40 deg", azimuth="90 deg")
    assert east[:12].sum() > 2 * east[12:].sum()
    assert (
        output(tilt="30 deg").sum()
        < output(tracking="single_axis").sum()
        < output(tracking="dual_axis").sum()
    )
    assert output(tilt="30 deg", dc_ac_ratio=2).max() == 0.5


def test_irradiance_in_the_plane_needs_no_place(read):
    lines = ["time,POA [W/m²]", "2023-06-21 11:00,800", "2023-06-21 12:00,-2"]
    assert read(lines, pv={}).values == approx([0.86 * module_output(800, wind=1), 0])


def test_a_wrong_zone_or_azimuth_warns(read):
    lines = ["time,GHI", *(f"2023-06-21 {h:02}:00,{g}" for h, g, _, _ in SKY)]
    place = {"tilt": "30 deg", "latitude": 45, "longitude": 0}
    assert not read(lines, *DAY, pv=place).warnings
    assert "sun is down" in read(lines, *DAY, pv=place | {"longitude": 60}).warnings[0]
    assert "face the pole" in read(lines, *DAY, pv=place | {"azimuth": "0 deg"}).warnings[0]


def test_weather_alone_asks_for_a_plant(refusal):
    assert "holds weather, not output" in refusal(WEATHER["EPW"], *DAY)


def test_a_typical_year_from_many_years_is_one_year(read):
    stamps = pd.date_range("2001-01-01", periods=8760, freq="h")
    rows = [f"{2005 + t.month}{t:%m%d:%H%M},0,{t.month}" for t in stamps]
    series = read(["time(UTC),G(h),WS10m", *rows], "2024-01-01", "1 year", "1 h", "UTC", column="WS10m")
    assert np.array_equal(series.values.round() / 3600, pd.date_range("2024", periods=8784, freq="h").month)


def test_wind_goes_to_the_hub_and_through_the_curve(read, refusal):
    lines = ["time,Wind speed [m/s]", *(f"2023-06-21 0{h}:00,{v}" for h, v in enumerate([1, 3.75, 8, 13]))]
    curve = [["3 m/s", "0 MW"], ["12 m/s", "4 MW"], ["25 m/s", "4 MW"]]
    turbine = {"hub_height": "160 m", "shear": 0.25, "curve": curve, "losses": "10 %"}
    assert "wind.height" in refusal(lines, wind=turbine)
    # (160 / 10) ** 0.25 doubles each speed.
    assert read(lines, wind=turbine | {"height": "10 m"}).values == approx([0, 0.45, 0.9, 0])
