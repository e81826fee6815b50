"""Where the figures come from: the study as it was solved, its data and the product's version."""

from collections.abc import Iterator
from typing import Any

from inputs.series.series import Series
from reports.content.amounts import Amount
from reports.content.blocks import Chapter, ReportTable, Row, row
from reports.content.context import Context
from reports.content.periods import span_text

_MOST_ITEMS = 24


def written(context: Context, value: Any) -> str:
    """A study's value on one line, much as YAML writes it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {written(context, item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        items = [written(context, item) for item in value[:_MOST_ITEMS]]
        if len(value) > _MOST_ITEMS:
            items.append(context.tr("and {count} more", count=len(value) - _MOST_ITEMS))
        return f"[{', '.join(items)}]"
    return str(value).lower() if isinstance(value, bool) else "null" if value is None else str(value)


def _inputs(context: Context) -> Iterator[Row]:
    study, economics = context.results.study, context.results.economics
    presets = economics.detail.presets if economics and economics.detail else {}
    tree = study.document.tree
    others = {
        key: keys for key, keys in tree.items() if key != "components" and isinstance(keys, dict | list)
    }
    for section, keys in [*(tree.get("components") or {}).items(), *others.items()]:
        yield Row([section], "heading")
        for key, value in keys.items() if isinstance(keys, dict) else enumerate(keys):
            yield row(f"{section}.{key}", written(context, value))
        for path, preset in presets.items():
            if path.startswith(f"{section}."):
                yield row(path, context.tr("from the preset {name}", name=preset))


def study_chapter(context: Context) -> Chapter:
    tr = context.tr
    lead = tr("The study as it was solved, at the reported design. A key that is not listed has its default.")
    table = ReportTable(tr("Inputs"), [tr("Path"), tr("Value")], list(_inputs(context)), folded=True)
    return Chapter("study", tr("Study"), [lead], tables=[table] if table.rows else [])


def _series(context: Context, series: Series) -> Iterator[Row]:
    tr = context.tr

    def figure(value: float | None) -> str:
        return context.units.text(Amount(value, "number"))

    extremes = {"low": figure(series.minimum), "high": figure(series.maximum), "mean": figure(series.mean)}
    unit = tr.message(series.unit)
    stored = (series.file_unit, series.file_step, series.file_zone, series.file_span)
    facts = {
        tr("File"): tr.message(series.source),
        tr("Format"): tr.message(series.format),
        tr("Origin"): tr("Made up: not for real decisions.") if series.made_up else tr.message(series.origin),
        tr("Column"): tr.message(series.column),
        tr("As stored"): "; ".join(map(tr.message, filter(None, stored))),
        tr("Values"): ""
        if series.mean is None
        else tr("{low} to {high}, mean {mean}", **extremes) + f" ({unit})",
    }
    yield Row([series.name], "heading")
    yield from (row(name, text) for name, text in facts.items() if text)
    yield from (row(tr("Adjusted"), tr.message(adjustment)) for adjustment in series.adjustments)


def data_chapter(context: Context) -> Chapter:
    tr, results = context.tr, context.results
    run = [
        row(tr("Computed by"), f"hysize {results.version}"),
        row(tr("Command"), f"hysize {results.command}"),
        row(tr("Time axis"), span_text(context)),
        row(tr("Currency"), results.currency),
    ]
    series = [line for one in results.study.series.values() for line in _series(context, one)]
    tables = [ReportTable(tr("This run"), (), run), ReportTable(tr("Series"), (), series)]
    return Chapter("data", tr("Data"), tables=[table for table in tables if table.rows])
