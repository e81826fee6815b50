"""The P50 and P90 of PV and wind yield."""

from collections.abc import Iterator

from reports.content.amounts import Amount
from reports.content.blocks import ReportTable, Row, row
from reports.locale import Translator, label
from sizing.risk.results import Yields

LEVELS = {
    "p50_kwh": label("P50"),
    "p90_one_year_kwh": label("One-year P90"),
    "p90_ten_year_kwh": label("Ten-year P90"),
    "p90_project_life_kwh": label("Project-life P90"),
    "p90_lifetime_draw_kwh": label("Lifetime draw P90"),
}


def yield_notes(tr: Translator, yields: Yields) -> Iterator[str]:
    """Names the inputs that the study lacks, without which a P90 is missing or too high."""
    if names := yields.without_variability:
        yield tr(
            "Nothing gives the year-to-year variability of {names}, so the one-year and ten-year P90 cannot "
            "be told apart. Set risk.interannual_variability, or give weather years in risk.years.",
            names=", ".join(names),
        )
    if names := yields.without_uncertainty:
        yield tr(
            "The P90 of {names} has no long-term uncertainty in it. Draw {name}.profile in risk.vary.",
            names=", ".join(names),
            name=names[0],
        )


def yield_tables(tr: Translator, yields: Yields) -> Iterator[ReportTable]:
    plants = [*yields.plants.items(), *[(tr("Total"), yields.total)] * (len(yields.plants) > 1)]
    levels = [key for key in LEVELS if any(getattr(one, key) is not None for _, one in plants)]
    rows = [
        Row(
            [
                name,
                *(Amount(getattr(one, key), "energy") for key in levels),
                Amount(one.long_term_uncertainty, "share"),
                Amount(one.interannual_variability, "share"),
            ],
            "total" if one is yields.total else "plain",
        )
        for name, one in plants
    ]
    headers = [tr("Plant"), *(tr(LEVELS[key]) for key in levels)]
    headers += [tr("Long-term uncertainty"), tr("Year-to-year variability")]
    note = tr(
        "Before curtailment and further ageing. Good and bad years partly cancel over ten years or the "
        "project's life; the lifetime draw, which is behind the NPV, keeps one yield throughout."
    )
    yield ReportTable(tr("Yield a year"), headers, rows, " ".join([note, *yield_notes(tr, yields)]), "table")
    covers = {
        "p90_one_year_kwh": yields.min_dscr_one_year_p90,
        "p90_ten_year_kwh": yields.min_dscr_ten_year_p90,
    }
    if any(cover is not None for cover in covers.values()):
        yield ReportTable(
            tr("Cover at P90 yield"),
            [tr("Yield in every year"), tr("Lowest DSCR")],
            [row(tr(LEVELS[key]), Amount(cover, "ratio")) for key, cover in covers.items()],
            tr("The loan is that of the base case. Plant that is also in the baseline keeps its yield."),
        )
