"""The bundled examples: a commented study each, with made-up series."""

from importlib.resources import files

from inputs.messages import Message

EXAMPLES: dict[str, str] = {
    "demo": Message("A glassworks sizes PV, a battery, an electrolyzer and a tank at today's costs"),
    "pv-hydrogen": Message("A 120 MW PV plant sells power and hydrogen, and follows a requested export"),
    "home": Message("A home with PV, a battery and a fuel cell, checked with a three-layer controller"),
    "tram-depot": Message("An AC/DC microgrid of five buses, whose battery shaves the peaks"),
    "campus": Message("A campus with wind, hydrogen and diesel, on Italy's time bands"),
    "ev-stations": Message("Two charging stations share energy, route their vehicles, or do both"),
    "waste-heat": Message("An electrolyzer at a bus depot sells its waste heat to a district network"),
}


def example_files(name: str) -> dict[str, str]:
    """The text of each of an example's files, by file name. It is the same at every call."""
    from hysize.examples.series import SERIES

    return {"study.yaml": (files(__name__) / f"{name}.yaml").read_text("utf-8"), **SERIES[name]()}
