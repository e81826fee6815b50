"""report.html: one file that needs no network."""

import json
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from inputs.carriers import HYDROGEN
from reports import palette
from reports.content.amounts import suffix
from reports.content.chapters import chapters_of
from reports.content.context import context_of
from reports.content.layout import Shown, lay_out
from reports.content.names import MONTHS, WEEKDAYS
from reports.content.summary import summary_of
from reports.page.diagram import diagram_of
from reports.page.figures import Json, figure_of
from reports.page.sankey import sankey_of
from reports.page.steps import steps_of
from reports.results import Results

_MOST_ROWS = 300
_SCRIPTS = ("charts.js", "steps.js")


def _asset(name: str) -> str:
    return (files(__name__) / "assets" / name).read_text(encoding="utf-8")


def _plotly_js() -> str:
    """Read from the package's folder, because importing Plotly would only cost time."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("the page needs Plotly: pip install plotly")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def _script_json(data: Json) -> Markup:
    """JSON that cannot end its script element."""
    return Markup(json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))


def write_page(results: Results, path: Path, language: str = "en") -> None:
    """The page, with a section for each stage that ran."""
    context = context_of(results, language)
    tr, units, figures = context.tr, context.units, list[Json]()

    def place(figure: Json) -> int:
        figures.append(figure)
        return len(figures) - 1

    def digits(shown: Shown) -> str:
        named = shown.named and shown.amount.value is not None
        return units.digits(shown.amount, shown.unit) + (suffix(shown.unit) if named else "")

    steps = steps_of(context)
    locale = {"months": tr(MONTHS).split(), "days": tr(WEEKDAYS).split(), "separators": tr.separators}
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(_asset("page.html")).render(
        tr=tr,
        language=language,
        palette=palette,
        summary=summary_of(context),
        chapters=chapters_of(context),
        diagram=diagram_of(context),
        sankey=sankey_of(context),
        has_hydrogen=HYDROGEN in results.study.site.buses.values(),
        steps=steps,
        most_rows=_MOST_ROWS,
        text=units.text,
        digits=digits,
        place=place,
        figure_of=lambda chart: figure_of(chart, units),
        lay_out=lambda table: lay_out(table, units),
        data=lambda: _script_json({"locale": locale, "figures": figures, "steps": steps}),
        style=Markup(_asset("page.css")),
        scripts=[Markup(script) for script in (_plotly_js(), *map(_asset, _SCRIPTS))],
    )
    path.write_bytes(page.encode())
