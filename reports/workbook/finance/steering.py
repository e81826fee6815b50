"""The inputs that reach the dispatch through the price of wear, or through the worth of a tax credit."""

from collections.abc import Iterator

from economics.baseline import assets_of, baseline_site
from economics.venture import finance_of
from economics.years.conditions import priced_wear
from inputs.study.study import Study

_TERMS = ("discount_rate", "inflation", "construction", "salvage")
_RATES = ("rate", "rate_by_year", "regional")
_DEDUCTIONS = ("depreciation", "first_year", "loss_cap", "uncapped_loss_years")


def steering_paths(study: Study) -> Iterator[str]:
    """Each stands for every path below it too."""
    finance, assets = finance_of(study), assets_of(study.spec.components)
    if finance.production_credits and finance.tax and finance.tax.losses != "carried":
        yield from (f"finance.tax.{key}" for key in _RATES)
    sites = [study.site] if finance.baseline == "none" else [study.site, baseline_site(study)]
    renewing = finance.model_copy(update={"replacements": True})
    if not (worn := {name for site in sites for name in priced_wear(site, renewing)}):
        return
    yield "finance.replacements"
    for name in worn:
        # The rule of thumb, which holds without replacements, reads these too.
        yield from (f"{name}.{key}" for key in ("capex", "fixed_capex", "replacement"))
        if any(each.key == "power" and each.lifespan.use for each in assets[name].purchases):
            yield f"{name}.power_capex"
    if finance.replacements:
        yield from (f"finance.{key}" for key in _TERMS)
        yield from (f"finance.tax.{key}" for key in (*_RATES, *_DEDUCTIONS))
        yield from (f"{name}.{key}" for name in worn for key in ("life", "cost_decline", "parts"))
