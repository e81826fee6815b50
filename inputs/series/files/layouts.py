"""Known exports: how each is recognised, and the units, time zone and columns that it implies."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from inputs.messages import Message
from inputs.schema.sections.series import Use
from inputs.series.clocks import HOUR, Clock
from inputs.series.files.cells import normalised
from inputs.series.files.table import Table

_UTC, _ROME, _BERLIN = Clock.fixed(0), Clock.named("Europe/Rome"), Clock.named("Europe/Berlin")
_NUMBER = r"(-?\d+(?:[.,]\d+)?)"
_EPW_COLUMNS = {0: "Year", 1: "Month", 2: "Day", 3: "Hour", 6: "Temperature"} | {
    13: "GHI [W/m2]",
    14: "DNI [W/m2]",
    15: "DHI [W/m2]",
    21: "Wind speed 10 m [m/s]",
}


@dataclass(frozen=True)
class Layout:
    """What a publisher's files hold. The defaults describe any table."""

    name: str = Message("table")
    use: Use | None = None
    column: str = ""
    """A pattern for the header that is read unless the study names one."""
    units: tuple[tuple[str, str], ...] = ()
    """Patterns of headers, each with the unit that such a header leaves out."""
    size_kw: float | None = None
    clock: Clock | None = None
    standard_time: bool = False
    """The stamps follow the place's clock without summer time."""
    day_first: bool = False
    samples_within_step: bool = False
    """A stamp such as 10:30 is a sample that stands for the hour from 10:00."""
    sample_offset_h: float | None = None
    """How long after its step's start irradiance was sampled, where the stamps do not show it."""
    pads_skipped_hour: bool = False
    """Rows may stand in the hour that the clock skips in spring."""
    missing: tuple[float, ...] = ()
    """Numbers that mark a missing value."""
    latitude: float | None = None
    longitude: float | None = None
    where: tuple[tuple[str, str], ...] = ()
    """The rows that are read unless the study chooses others."""
    headers: tuple[str, ...] = ()
    """The column names, for a format whose files have no header."""
    origin: str = ""
    is_charges: bool = False
    """The rows are vehicle charges, so the file has no step of its own."""


def _titles(table: Table) -> str:
    return "\n".join(normalised(" ".join(row)) for row in table.preamble[:60])[:20_000]


def _fact(table: Table, label: str) -> float | None:
    """The number that follows a label in the titles."""
    # A decimal comma may have been split off as a cell of its own.
    rows = (normalised((table.separator or " ").join(row))[:2000] for row in table.preamble[:60])
    found = re.search(rf"(?:{label})[^\d\n-]*{_NUMBER}", "\n".join(rows))
    return float(found[1].replace(",", ".")) if found else None


def _located(layout: Layout, latitude: float | None, longitude: float | None) -> Layout:
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 180:
        return layout
    # As text, since decimal commas would run into the comma between the two.
    origin = Message(
        "{origin}, for {coordinates}", origin=layout.origin, coordinates=f"{latitude:g}, {longitude:g}"
    )
    return replace(layout, latitude=latitude, longitude=longitude, origin=origin)


def _number(cell: str) -> float | None:
    return float(cell.replace(",", ".")) if re.fullmatch(_NUMBER, cell.strip()) else None


def _zone(hours: float | None) -> Clock | None:
    return Clock.fixed(hours * HOUR) if hours is not None and abs(hours) <= 14 else None


def _pvgis(table: Table) -> Layout | None:
    stamped = any(re.fullmatch(r"\d{8}:\d{4}", cell) for cell in table.sample(0, 1))
    titled = "latitude (decimal degrees)" in _titles(table)
    if not stamped and not (table.matching("^time") and (titled or table.matching(r"^g[bd]?\([ih]\)"))):
        return None
    is_typical = bool(table.matching(r"^g\(h\)"))
    layout = Layout(
        Message("PVGIS typical year" if is_typical else "PVGIS hourly"),
        "pv",
        "^p$",
        (("^p$", "W"), (r"^g[bdr]?\(", "W/m2"), ("^ws10m", "m/s")),
        _fact(table, r"nominal power.*\(kwp\)"),
        _UTC,
        samples_within_step=True,
        sample_offset_h=_fact(table, "irradiance time offset"),
        origin=Message("PVGIS, European Commission JRC"),
    )
    return _located(layout, _fact(table, "latitude"), _fact(table, "longitude"))


def _epw(table: Table) -> Layout | None:
    place = table.preamble[0] if table.preamble else []
    if len(place) < 10 or normalised(place[0]) != "location" or len(table.headers) < 22:
        return None
    # PVGIS names the local zone but writes UTC rows, and counts its offset from the hour's end.
    offset_h = _fact(table, "irradiance time offset")
    from_pvgis = offset_h is not None or "ecmwf/era" in normalised(" ".join(place))
    layout = Layout(
        Message("EPW from PVGIS") if from_pvgis else "EPW",
        "pv",
        clock=_UTC if from_pvgis else _zone(_number(place[8])),
        standard_time=True,
        sample_offset_h=None if offset_h is None else offset_h % 1,
        missing=(99.9, 999, 9999),
        headers=tuple(_EPW_COLUMNS.get(index, str(index + 1)) for index in range(len(table.headers))),
        origin=Message("EnergyPlus weather file"),
    )
    return _located(layout, _number(place[6]), _number(place[7]))


def _nsrdb(table: Table) -> Layout | None:
    if not (table.preamble and table.matching("^(ghi|dni)")):
        return None
    units = (("^(ghi|dni|dhi)", "W/m2"), ("^(wind speed|wspd)", "m/s"))
    layout = Layout(Message("NSRDB/SAM weather"), "pv", units=units, standard_time=True, origin="NSRDB")
    if table.matching("^etrn") and len(station := table.preamble[-1]) >= 6:
        layout = replace(layout, name="TMY3", clock=_zone(_number(station[3])), missing=(-9900,))
        return _located(layout, _number(station[4]), _number(station[5]))
    facts = dict(zip(map(normalised, table.preamble[-2:][0]), map(_number, table.preamble[-1]), strict=False))
    if "latitude" not in facts:
        return None
    layout = replace(layout, clock=_zone(facts.get("time zone")), samples_within_step=True, missing=(-9999,))
    return _located(layout, facts["latitude"], facts.get("longitude"))


def _pvwatts(table: Table) -> Layout | None:
    if not table.matching("^ac system output"):
        return None
    size_kw = _fact(table, "dc system size")
    layout = Layout(
        "PVWatts", "pv", "^ac system", size_kw=size_kw, standard_time=True, origin="PVWatts, NREL"
    )
    west = _fact(table, r"long\w* \(deg w\)")
    return _located(layout, _fact(table, r"lat\w* \("), -west if west else _fact(table, r"long\w* \("))


def _pvsyst(table: Table) -> Layout | None:
    if not _titles(table).startswith("pvsyst") and not table.matching("^e_grid"):
        return None
    return Layout("PVsyst", "pv", "^e_grid", standard_time=True, origin="PVsyst")


def _ninja(table: Table) -> Layout | None:
    if "renewables.ninja" not in (titles := _titles(table)):
        return None
    layout = Layout(
        "renewables.ninja",
        "wind" if re.search(r"ninja wind|turbine", titles) else "pv",
        "^electricity",
        (("^electricity", "kW"), ("^wind_speed", "m/s"), ("^irradiance", "kW/m2")),
        _fact(table, r"\bcapacity\W*:"),
        _UTC,
        origin="renewables.ninja",
    )
    return _located(layout, _fact(table, r"\blat\W*:"), _fact(table, r"\blon\W*:"))


def _gme(table: Table) -> Layout | None:
    if not (table.matching(r"^(data|date)\b") and table.matching(r"^(ora|hour|periodo?)\b")):
        return None
    yearly = (
        bool(table.matching(r"^data ?/ ?date")) or len(table.matching("^(pun.*|nord|cnor|csud|sici)$")) > 2
    )
    from_web = table.matching("^€/mwh$") and (table.matching("^ora$") or table.sheet.startswith("M"))
    if not yearly and not from_web:
        return None
    is_prices = not yearly or "prezzi" in normalised(table.sheet) or bool(table.matching("^pun"))
    units = ((".", "EUR/MWh"),) if is_prices else ()
    return Layout("GME", "price", "^pun|€/mwh", units, clock=_ROME, day_first=True, origin="GME")


def _entsoe(table: Table) -> Layout | None:
    if not table.matching(r"^mtu\b") and not (
        table.matching(r"^time \(") and table.matching(r"bzn\||total load")
    ):
        return None
    currency = [cell for index in table.matching("^currency$") for cell in table.sample(index)]
    units = (("currency/mwh", f"{currency[0]}/MWh"),) if currency else ()
    column = r"^day.ahead.*(price|/mwh)|^actual total load"
    # Some zones hold two auctions a day; the first is the coupled European one.
    auctions = {cell for index in table.matching("^sequence$") for cell in table.column(index)}
    first = tuple(("Sequence", name) for name in auctions if name.endswith("1") and len(auctions) > 1)
    return Layout(
        "ENTSO-E", None, column, units, where=first, day_first=True, pads_skipped_hour=True, origin="ENTSO-E"
    )


def _smard(table: Table) -> Layout | None:
    if not table.matching(r"auflosung|(original|calculated) resolution|^(deutschland|germany)/luxemb"):
        return None
    return Layout("SMARD", clock=_BERLIN, origin="SMARD, Bundesnetzagentur")


def _energy_charts(table: Table) -> Layout | None:
    dated = table.matching(r"^(date|datum|data|fecha) \((gmt|utc|mez|mesz)")
    labelled = table.matching(
        r"(price|preis|prezzo|prix|precio|power|leistung|potenza|puissance|potencia) \("
    )
    if "energy-charts" not in _titles(table) and not (dated and labelled):
        return None
    clock = _BERLIN if table.matching(r"\((gmt\+[12]|mes?z)\)") else None
    return Layout("Energy-Charts", column="/mwh", clock=clock, origin="Energy-Charts, Fraunhofer ISE")


def _load_profile_generator(table: Table) -> Layout | None:
    if not table.matching(r"\.timestep$"):
        return None
    # It writes local time with 24 hours on every day, also when the clock changes.
    return Layout(
        "LoadProfileGenerator", "load", r"^sum\b", pads_skipped_hour=True, origin="LoadProfileGenerator"
    )


def _e_distribuzione(table: Table) -> Layout | None:
    if not (table.matching("^giorno$") and table.matching(r"^0?0[:.]00 ?- ?0?0[:.]15$")):
        return None
    units = ((".", "kWh"),)
    return Layout("e-distribuzione", "load", "", units, clock=_ROME, day_first=True, origin="e-distribuzione")


_KNOWN: tuple[Callable[[Table], Layout | None], ...] = (
    _epw,
    _pvgis,
    _nsrdb,
    _pvwatts,
    _pvsyst,
    _ninja,
    _gme,
    _entsoe,
    _smard,
    _energy_charts,
    _load_profile_generator,
    _e_distribuzione,
)


def recognise(table: Table) -> Layout:
    return next(filter(None, (known(table) for known in _KNOWN)), Layout())


def is_made_up(table: Table) -> bool:
    return bool(re.match(r"\W*made up", _titles(table)))
