"""The unit that a header states: `Load [kW]`, `price_eur_mwh`, `Verbrauch in kWh`, `€/MWh`."""

import re

from inputs import units
from inputs.units import ENERGY, IRRADIANCE, MASS, MONEY, NUMBER, POWER, SPEED, TIME, VOLUME

_BRACKETED = re.compile(r"[\[(]([^\[\]()]{1,40})[\])]")
_CURRENCY = re.compile(
    r"(?<![a-z])(eur|usd|gbp|chf|sek|nok|dkk|pln|czk|huf|ron|bgn|aud|cad|jpy)(?![a-z])|[€£]", re.I
)
_OF_SERIES = {POWER, ENERGY, MASS, MASS / TIME, MASS / ENERGY, SPEED, IRRADIANCE, IRRADIANCE * TIME} | {
    MONEY / amount for amount in (ENERGY, MASS, VOLUME)
}
_SPELLINGS = (
    (r"(?i)\beuros?\b", "EUR"),
    (r"(?i)\b(?:(?:euro?|€)[ -]?)?(?:c|ct|cents?)\s*(?=/)", "cEUR"),
    (r"(?i)^p(?=/kwh)", "cGBP"),
    (r"(?i)(?<=wh)\s*/\s*(?:15|30|60)\s?min$|(?<=[wh])[_ ]?(?:el|ac|dc)\b", ""),
    (r"(?i)^p\.u\.$", "pu"),
    (r"\bm s(?:\*\*|\^)?-1", "m/s"),
    (r"\s*/\s*", "/"),
)


def currency_in(unit: str) -> str | None:
    found = _CURRENCY.search(re.sub("^c(?=[A-Z]{3})", "", unit))
    return {"€": "EUR", "£": "GBP"}.get(found[0], found[0].upper()) if found else None


def _as_unit(text: str, currency: str) -> str | None:
    """The text in standard spelling if it is a unit that a series may have, in any currency; else None."""
    text = text.strip()
    for spelling, unit in _SPELLINGS:
        text = re.sub(spelling, unit.replace("cEUR", f"c{currency}"), text)
    if not text or " " in text.replace(" per ", "/") or re.fullmatch("(?i)[kmg]?wp|k?t|g", text):
        return None
    try:
        dimension = units.parse_unit(text, currency_in(text) or currency).dimension
    except units.UnitError:
        is_price = re.fullmatch(r"[A-Z]{3}/[kM]Wh", text)
        return text if is_price else None
    per_size = dimension in (NUMBER, TIME) and (text in ("%", "pu") or "w/" in text.lower().replace("h", ""))
    return text if dimension in _OF_SERIES or per_size else None


def unit_in(header: str, currency: str) -> str | None:
    """The unit as the header spells it, or None if it states none."""
    brackets = [part for found in _BRACKETED.findall(header) for part in re.split("[,;]", found)]
    words = re.split(r"[\s_,]+", re.sub(r"\s*/\s*", "/", _BRACKETED.sub("", header)).strip())
    endings = [
        "/".join(word for word in words[start:] if word.lower() != "per")
        for start in range(max(0, len(words) - 3), len(words))
        # "PV 5 kW" names a plant, and "cost per kWh" is not in kWh.
        if not (start and re.fullmatch(r"[1-9][\d.]*|per|pro", words[start - 1]) and "_" not in header)
        and words[start - 1].lower() != "per"
    ]
    after_slash = words[-1].partition("/")[2] if re.search(r"\s/\s", header) else ""
    candidates = (*brackets, *endings, after_slash)
    return next(filter(None, (_as_unit(candidate, currency) for candidate in candidates)), None)


def is_unit(cell: str) -> bool:
    return _as_unit(cell.strip().strip("[]()"), "EUR") is not None


def without_unit(header: str) -> str:
    return re.sub(r"(\s+[\[(][^\[\]()]*[\])])+$", "", header)
