"""The one sheet whose cells a reader may change, and which of them would change the dispatch."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from economics.baseline import assets_of, baseline_site
from economics.conditions import priced_wear
from economics.finance_inputs import finance_of
from inputs.study.study import Study
from reports.workbook.finance.formulas import ABS, SUM, Constant, Formula, flag
from reports.workbook.finance.pages import FIGURE, Cell, CellFormat, Page, Stack
from reports.workbook.sheet import FIRST_ROW, Sheet
from reports.workbook.styles import ALERT_CELL, FIXED_CELL, HEADER, INPUT_CELL, NOTE, PLAIN, TOTAL, figure

_AS_RUN, _EDITED, _STALE, _KEY, _SOURCE = range(FIGURE + 1, FIGURE + 6)


@dataclass(eq=False)
class _SameRowCell(Formula):
    """A reference to another column in an input's row. `formula` gives its value."""

    cell: Cell
    column: int
    formula: Formula

    def text(self, sheet: str, year: int) -> str:
        return self.cell.on(sheet) + self.cell.page.sheet.ref(self.cell.row, self.column).rpartition("!")[2]

    def value(self, year: int) -> object:
        return self.formula.value(year)


@dataclass(eq=False)
class _InputColumn(Stack):
    column: int

    def text(self, sheet: str, year: int) -> str:
        first, last = self.rows[0], self.rows[-1]
        return first.page.sheet.ref(first.row, self.column, (last.row, self.column)).rpartition("!")[2]

    def value(self, year: int) -> float:
        """Zero, since nothing has been edited when the workbook is written."""
        return 0.0


class Assumptions(Page):
    def __init__(self, sheet: Sheet, presets: Mapping[str, str], steering: Iterable[str]) -> None:
        """The dispatch depends on every input at or below one of the paths in `steering`."""
        super().__init__(sheet, 0)
        self._presets, self._steering = presets, tuple(f"{path}." for path in steering)
        self._inputs: list[tuple[Cell, str, bool]] = []

    def input(
        self,
        label: str,
        cell_format: CellFormat,
        value: float,
        path: str = "",
        *,
        steers: bool = False,
        fixed: bool = False,
    ) -> Cell:
        """Adds an input cell.

        With `steers`, editing it calls for a new run, since the dispatch depends on it. `fixed` marks a value
        of the design, such as a size, which calls for a new run too.
        """
        cell = self.cell(label, cell_format, Constant(float(value)), FIXED_CELL if fixed else INPUT_CELL)
        self._inputs.append((cell, path, steers or fixed or f"{path}.".startswith(self._steering)))
        return cell

    def as_run(self, cell: Cell) -> Formula:
        return _SameRowCell(cell, _AS_RUN, cell.formula)

    def close(self) -> tuple[Cell, Cell]:
        """Writes the sheet. Returns two flag cells: an input was edited, and a new run is needed."""
        tr, cells, cell_format = (
            self.sheet.book.tr,
            [cell for cell, _, _ in self._inputs],
            CellFormat("", "0"),
        )
        self.section(tr("State of the model"))
        edited = self.cell(
            tr("An input was edited"), cell_format, flag(SUM(_InputColumn(cells, _EDITED)) > 0), TOTAL
        )
        stale = self.cell(
            tr("A new run is needed"), cell_format, flag(SUM(_InputColumn(cells, _STALE)) > 0), TOTAL
        )
        for cell in (edited, stale):
            self.write_formula(cell.row, FIGURE, cell.formula, TOTAL.showing("0"))
        self._write_inputs()
        return edited, stale

    def _write_inputs(self) -> None:
        sheet, tr = self.sheet, self.sheet.book.tr
        self.write_labels(_SOURCE + 1)
        figures = [tr("Value"), tr("In the run"), tr("Edited"), tr("Needs a new run")]
        sheet.header(FIRST_ROW, [tr("Input"), tr("Unit"), *figures], left=2)
        for column, title in ((_KEY, tr("Key in the study")), (_SOURCE, tr("Preset"))):
            sheet.put(FIRST_ROW, column, title, HEADER.but(indent=1))
        marker = PLAIN.showing(figure()).but(colour=ALERT_CELL.colour)
        for cell, path, steers in self._inputs:
            sheet.put(cell.row, FIGURE, cell.value(0), cell.style.showing(cell.cell_format.number))
            sheet.put(cell.row, _AS_RUN, cell.value(0), NOTE.showing(cell.cell_format.number))
            is_edited = flag(ABS(cell - self.as_run(cell)) > 0)
            self.write_formula(cell.row, _EDITED, is_edited, marker)
            if steers:
                self.write_formula(cell.row, _STALE, _SameRowCell(cell, _EDITED, is_edited), marker)
            sheet.put(cell.row, _KEY, path, NOTE.but(indent=1))
            presets = (name for key, name in self._presets.items() if f"{path}.".startswith(f"{key}."))
            sheet.put(cell.row, _SOURCE, next(presets, None), NOTE.but(indent=1))
        sheet.raw.set_row(FIRST_ROW, 28)
        sheet.raw.set_portrait()
        sheet.freeze(FIRST_ROW + 1, 1)


_TERMS = ("discount_rate", "inflation", "construction", "salvage")
_RATES = ("rate", "rate_by_year", "regional")
_DEDUCTIONS = ("depreciation", "first_year", "loss_cap", "uncapped_loss_years")


def steering_paths(study: Study) -> Iterator[str]:
    """The inputs that reach the dispatch through the price of wear or the value of a tax credit.

    Each path stands for every path below it too.
    """
    finance, assets = finance_of(study), assets_of(study.spec.components)
    if finance.production_credits and finance.tax and finance.tax.losses != "carried":
        yield from (f"finance.tax.{key}" for key in _RATES)
    sites = [study.site] if finance.baseline == "none" else [study.site, baseline_site(study)]
    renewing = finance.model_copy(update={"replacements": True})
    if not (worn := {name for site in sites for name in priced_wear(site, renewing)}):
        return
    yield "finance.replacements"
    for name in worn:
        # The rule-of-thumb price of wear, which is used without replacements, depends on these too.
        yield from (f"{name}.{key}" for key in ("capex", "fixed_capex", "replacement"))
        if any(each.key == "power" and each.lifespan.use for each in assets[name].purchases):
            yield f"{name}.power_capex"
    if finance.replacements:
        yield from (f"finance.{key}" for key in _TERMS)
        yield from (f"finance.tax.{key}" for key in (*_RATES, *_DEDUCTIONS))
        yield from (f"{name}.{key}" for name in worn for key in ("life", "cost_decline", "parts"))
