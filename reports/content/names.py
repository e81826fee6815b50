"""What the reports call the keys of a study and of its results. Any other key is shown as it is."""

import re

from economics.lines import KINDS, LABELS
from inputs.carriers import CARRIERS
from reports.locale import Translator, label

_FLOWS = {
    "output": label("output"),
    "input": label("input"),
    "curtailed": label("curtailed"),
    "served": label("served"),
    "unserved": label("unserved"),
    "import": label("import"),
    "export": label("export"),
    "charge": label("charge"),
    "discharge": label("discharge"),
    "level": label("level"),
    "fill": label("filling"),
    "draw": label("drawing"),
    "compression": label("compression"),
    "fuel": label("fuel"),
    **{name: carrier.noun for name, carrier in CARRIERS.items()},
    "forward": label("forward"),
    "reverse": label("reverse"),
    "on": label("on"),
    "standby": label("standby"),
    "matched": label("matched"),
    "stored": label("stored"),
    "released": label("released"),
    "reserve_up": label("upward reserve"),
    "reserve_down": label("downward reserve"),
    "import_price": label("import price"),
    "export_price": label("export price"),
    "fuel_price": label("fuel price"),
    "price": label("price"),
}
_INPUTS = {
    "size": label("size"),
    "power": label("power"),
    "life": label("life"),
    "demand": label("demand"),
    "profile": label("output"),
    "efficiency": label("efficiency"),
    "consumption": label("consumption"),
    "running_cost": label("running cost"),
    "discount_rate": label("discount rate"),
    "inflation": label("inflation"),
    "years": label("years of operation"),
    "tax.rate": label("tax rate"),
    "debt.rate": label("interest rate"),
    "debt.share": label("gearing"),
}
MONTHS = label("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec")
WEEKDAYS = label("Sun Mon Tue Wed Thu Fri Sat")
_LINE_OF_PART = re.compile(f"(.+)_({'|'.join(category for category in KINDS if category in LABELS)})")
"""Such as `stack_replacement`."""
_UNIT_ENDING = re.compile(r"_(kwh?|kg(_h)?)$")


def line_name(tr: Translator, component: str, name: str) -> str:
    """A line of money, such as "pv: fixed O&M"; the component is empty for one of the whole project."""
    words = tr(LABELS[name]) if name in LABELS else name.removeprefix("project_costs.")
    if component and name not in LABELS and (of_part := _LINE_OF_PART.fullmatch(name)):
        part = tr("power") if of_part[1] == "power" else of_part[1]
        component, words = f"{component}, {part}", tr(LABELS[of_part[2]])
    return f"{component}: {words}" if component else words[:1].upper() + words[1:]


def flow_name(tr: Translator, column: str) -> str:
    """A column of the dispatch or the path of a price, such as "battery: charge"."""
    component, _, key = column.rpartition(".")
    key = _UNIT_ENDING.sub("", key)
    words = tr(_FLOWS[key]) if key in _FLOWS else key.removeprefix("at_")
    return f"{component}: {words}" if component else words


def input_name(tr: Translator, path: str) -> str:
    """A path in words where there are any, such as "pv: capex" or "Discount rate"."""
    owner, _, key = path.partition(".")
    if (words := {**_FLOWS, **LABELS, **_INPUTS}.get(key)) is None:
        return path
    return tr(words)[:1].upper() + tr(words)[1:] if owner == "finance" else f"{owner}: {tr(words)}"


def month_name(tr: Translator, month: int) -> str:
    return tr(MONTHS).split()[month - 1]
