"""Downloads from PVGIS and Energy-Charts. Nothing else in `inputs` touches the network."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from time import monotonic, sleep, time
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import Request, urlopen

from inputs.errors import Fault, FetchError, InputError, suggest
from inputs.messages import Message, joined

PVGIS_URL = "https://re.jrc.ec.europa.eu/api/v5_3"
PVGIS_LAST_YEAR = 2023
ENERGY_CHARTS_URL = "https://api.energy-charts.info"
_TRACKING = {"fixed": 0, "single_axis": 1, "dual_axis": 2}
_ZONES = (
    "AT BE BG CH CZ DE-LU DE-AT-LU DK1 DK2 EE ES FI FR GR HR HU IT-Calabria IT-Centre-North IT-Centre-South"
    " IT-North IT-SACOAC IT-SACODC IT-Sardinia IT-Sicily IT-South LT LV ME NL NO1 NO2 NO3 NO4 NO5 PL PT RO RS"
    " SE1 SE2 SE3 SE4 SI SK"
)
_GME_ZONES = {
    "NORD": "IT-North",
    "CNOR": "IT-Centre-North",
    "CSUD": "IT-Centre-South",
    "SUD": "IT-South",
    "CALA": "IT-Calabria",
    "SICI": "IT-Sicily",
    "SARD": "IT-Sardinia",
}
_BUSY = (429, 500, 502, 503, 504, 529)
_WAITS_S = (2.0, 5.0, 15.0)
_LONGEST_WAIT_S = 120
_MOST_BYTES = 100_000_000


@dataclass(frozen=True)
class Query:
    service: str
    url: str
    file_name: str
    """Where the answer is saved, unless the user names a file."""
    remedy: str
    """What to try if the service refuses."""


def _within(option: str, value: float | None, least: float, most: float, note: str = "") -> list[Fault]:
    fits = value is None or least <= value <= most
    return (
        []
        if fits
        else [
            Fault(
                "",
                Message(
                    "{value:g} is out of range. Give {least:g} to {most:g}{note}.",
                    value=value,
                    least=least,
                    most=most,
                    note=note,
                ),
                option,
            )
        ]
    )


def _address(base: str, tool: str, parameters: dict[str, object]) -> str:
    try:
        parts = urlsplit(base)
        is_web = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_web = False
    if not is_web or not base.isascii() or " " in base:
        raise InputError(
            Fault(
                "",
                Message('"{base}" is no web address. Give one that starts with https://.', base=base),
                "--url",
            )
        )
    return f"{base.rstrip('/')}/{tool}?{urlencode(parameters)}"


def pv_query(
    latitude: float,
    longitude: float,
    years: tuple[int, int],
    tilt: float | None,
    azimuth: float | None,
    tracking: str,
    losses_percent: float,
    base: str,
) -> Query:
    """The hourly output of 1 kWp. Angles left out are those that PVGIS finds best."""
    faults = [
        *_within("--lat", latitude, -90, 90),
        *_within("--lon", longitude, -180, 180),
        *_within("--year", years[0], 2005, datetime.now(UTC).year),
        *_within("--last-year", years[1] if years[1] != years[0] else None, years[0], datetime.now(UTC).year),
        *_within("--tilt", tilt, 0, 90),
        *_within("--azimuth", azimuth, 0, 360, Message("; 180 is south")),
        *_within("--losses", losses_percent, 0, 99, Message(", in percent")),
    ]
    if tracking not in _TRACKING:
        faults.append(
            Fault(
                "",
                Message(
                    '"{tracking}" is not known. {hint}', tracking=tracking, hint=suggest(tracking, _TRACKING)
                ),
                "--tracking",
            )
        )
    elif tracking != "fixed" and (tilt, azimuth) != (None, None):
        faults.append(
            Fault("", Message("a tracker sets its own angles. Leave out --tilt and --azimuth."), "--tracking")
        )
    if faults:
        raise InputError(faults)
    plane: dict[str, object] = {}
    if tracking == "fixed" and (tilt, azimuth) == (None, None):
        plane = {"optimalangles": 1}
    elif tracking == "fixed":
        facing = (180 if latitude >= 0 else 0) if azimuth is None else azimuth
        plane = {"optimalinclination": 1} if tilt is None else {"angle": f"{tilt:g}"}
        plane["aspect"] = f"{facing - 180:g}"  # PVGIS counts from the south
    parameters = {"lat": latitude, "lon": longitude, "startyear": years[0], "endyear": years[1], **plane}
    parameters |= {"pvcalculation": 1, "peakpower": 1, "loss": f"{losses_percent:g}"}
    parameters |= {"trackingtype": _TRACKING[tracking], "outputformat": "csv"}
    name = f"pvgis_{latitude:g}_{longitude:g}_{'-'.join(map(str, dict.fromkeys(years)))}.csv"
    remedy = Message("Check that --lat and --lon are on land, and try another --year.")
    return Query("PVGIS", _address(base, "seriescalc", parameters), name, remedy)


def price_query(zone: str, year: int, base: str) -> Query:
    """Day-ahead prices, with a day to spare at each end so that the year is whole in any time zone."""
    if faults := _within("--year", year, 2011, datetime.now(UTC).year):
        raise InputError(faults)
    known = {name.upper(): name for name in _ZONES.split()} | _GME_ZONES | {"DE": "DE-LU"}
    name = known.get(zone.upper(), zone)
    remedy = Message("Try another --year.")
    if name not in known.values():  # still asked for, since the service may have added a zone
        italian = [other for other in _GME_ZONES.values() if zone.upper() in ("IT", "PUN", "ITALY")]
        remedy = Message(
            "Check --zone. {hint}", hint=suggest("" if italian else zone, italian or _ZONES.split())
        )
    url = _address(base, "price", {"bzn": name, "start": f"{year - 1}-12-31", "end": f"{year + 1}-01-01"})
    safe_name = "".join(letter if letter.isalnum() else "-" for letter in name[:40])
    return Query("Energy-Charts", url, f"prices_{safe_name}_{year}.json", remedy)


def _reason(error: HTTPError) -> str:
    try:
        text = error.read(2000).decode(errors="replace")
        content = json.loads(text)
        text = str(content.get("message") or content.get("detail") or text)
    except (OSError, HTTPException):
        text = ""
    except (ValueError, AttributeError):
        text = "" if "<" in text else text
    printable = "".join(letter if letter.isprintable() else " " for letter in text[:300]).strip(" .")
    return f"{printable or error.reason} (HTTP {error.code})"


def _asked_wait_s(error: HTTPError) -> float:
    asked = error.headers.get("Retry-After", "").strip()
    try:
        return int(asked) if asked.isdecimal() else parsedate_to_datetime(asked).timestamp() - time()
    except ValueError:
        return 0.0


def _read(query: Query, timeout_s: float) -> bytes:
    deadline, data = monotonic() + timeout_s, bytearray()
    with urlopen(Request(query.url, headers={"User-Agent": "hysize"}), timeout=timeout_s) as answer:
        while chunk := answer.read1(1 << 16):
            data += chunk
            if len(data) > _MOST_BYTES:
                raise FetchError(
                    Message(
                        "{service} sent over {most_mb:g} MB. Ask for fewer years.",
                        service=query.service,
                        most_mb=_MOST_BYTES / 1000000.0,
                    )
                )
            if monotonic() > deadline:
                raise TimeoutError
        if answer.length:
            raise HTTPException("the answer was cut short")
    return bytes(data)


def download(query: Query, timeout_s: float, tell: Callable[[str], None]) -> bytes:
    """Raises InputError if the service refuses the query, and FetchError if it cannot answer."""
    if faults := _within("--timeout", timeout_s, 0.01, 3600, Message(" seconds")):
        raise InputError(faults)
    waits_s = iter(_WAITS_S)
    while True:
        asked_s, remedy = 0.0, Message("Try again later.")
        try:
            return _read(query, timeout_s)
        except HTTPError as error:
            with error:
                trouble = Message(
                    "{service} answered: {reason}.", service=query.service, reason=_reason(error)
                )
                asked_s = _asked_wait_s(error)
            if error.code in (400, 404, 422):
                raise InputError(Fault("", joined(" ", (trouble, query.remedy)))) from None
            if error.code not in _BUSY:
                raise FetchError(
                    Message("{trouble} Check any proxy, or try later.", trouble=trouble)
                ) from None
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            if isinstance(cause, TimeoutError):
                trouble = Message(
                    "{service} did not answer in {timeout_s:g} s.", service=query.service, timeout_s=timeout_s
                )
                remedy = Message("Try later, or raise --timeout.")
            elif isinstance(cause, ConnectionResetError | HTTPException):
                trouble = Message("{service} broke off its answer.", service=query.service)
            else:
                raise FetchError(
                    Message(
                        "{service} cannot be reached ({cause}). Check the connection and any proxy, or save"
                        " this from a browser: {url}",
                        service=query.service,
                        cause=cause,
                        url=query.url,
                    )
                ) from None
        if (wait_s := next(waits_s, None)) is None or asked_s > _LONGEST_WAIT_S:
            raise FetchError(joined(" ", (trouble, remedy)))
        wait_s = max(wait_s, asked_s)
        tell(Message("{trouble} Trying again in {wait_s:.0f} s.", trouble=trouble, wait_s=wait_s))
        sleep(wait_s)
