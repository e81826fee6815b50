"""The assumptions of each component that costs something."""

from collections.abc import Iterator
from dataclasses import dataclass

from economics.baseline import assets_of
from inputs.schema.components.lives import Lifespan
from inputs.schema.components.money import Asset, Purchase
from reports.workbook.finance.formulas import ZERO, Formula
from reports.workbook.finance.model import SHARE, FinanceBook, amount
from reports.workbook.finance.pages import Cell, CellFormat

_UNITS = {"size_kw": "kW", "size_kwh": "kWh", "size_kg": "kg"}


@dataclass(frozen=True)
class PartInputs:
    """The cells of a part with a life of its own."""

    name: str
    share: Formula
    life: Formula
    limit: Formula


@dataclass(frozen=True)
class PurchaseInputs:
    """The cells of a `Purchase`. A cost that the study does not have is ZERO."""

    component: str
    asset: Asset
    purchase: Purchase
    title: str
    quantity: Cell
    unit_capex: Formula
    fixed_capex: Formula
    om_share: Formula
    om_per_size: Formula
    om_fixed: Formula
    life: Formula
    limit: Formula
    age: Formula
    replacement: Formula
    decline: Formula
    grant: Formula
    credit: Formula
    parts: tuple[PartInputs, ...]

    @property
    def has_capex(self) -> bool:
        return self.unit_capex is not ZERO


def _life_in_use(model: FinanceBook, asset: Asset, lifespan: Lifespan, label: str, path: str) -> Formula:
    if not lifespan.use:
        return ZERO
    key, unit = ("running_life", "h") if asset.use_total == "hours_on" else ("cycle_life", model.tr("cycles"))
    return model.inputs.input(label, amount(unit, lifespan.use), lifespan.use, f"{path}.{key}", steers=True)


def _parts(
    model: FinanceBook, name: str, asset: Asset, purchase: Purchase, whole: Formula
) -> Iterator[PartInputs]:
    tr, inputs = model.tr, model.inputs
    for key, part in purchase.parts.items():
        path, is_worn = f"{name}.parts.{key}", bool(part.lifespan.use)
        share = inputs.input(
            tr("{name}, share of capex", name=key), SHARE, part.share, f"{path}.share", steers=is_worn
        )
        life = whole
        if part.life:
            life = inputs.input(
                tr("{name}, life", name=key), model.years, part.life, f"{path}.life", steers=asset.ages
            )
        yield PartInputs(
            key,
            share,
            life,
            _life_in_use(model, asset, part.lifespan, tr("{name}, life in use", name=key), path),
        )


def _purchase_inputs(
    model: FinanceBook, name: str, asset: Asset, purchase: Purchase, usual_credit: Formula
) -> PurchaseInputs:
    tr, currency, is_main = model.tr, model.currency, purchase.key == "size"
    title = name if is_main else tr("{name}, power", name=name)
    unit = _UNITS[str(model.study.spec.components[name].size_key)] if is_main else "kW"
    om, has_capex = purchase.fixed_om, bool(purchase.unit_capex or purchase.fixed_capex)

    def given(
        label: str, cell_format: CellFormat, value: float, key: str, shown: object, *, steers: bool = False
    ) -> Formula:
        return (
            model.inputs.input(label, cell_format, value, f"{name}.{key}", steers=steers) if shown else ZERO
        )

    def cost(label: str, per: str, value: float, key: str, shown: object) -> Formula:
        return given(label, amount(currency + per, value), value, key, shown)

    def share(label: str, value: float | None, key: str) -> Formula:
        return given(label, SHARE, value or 0.0, key, has_capex and value)

    model.inputs.section(title + (f" ({tr('already built')})" if asset.existing else ""))
    quantity, a_year = purchase.quantity, f"/{tr('year')}"
    size = model.inputs.input(
        tr("Size"), amount(unit, quantity), quantity, f"{name}.{purchase.key}", fixed=True
    )
    is_own, capex_key = purchase.lifespan != asset.lifespan, "capex" if is_main else "power_capex"
    costs = (
        cost(tr("Capex"), f"/{unit}", purchase.unit_capex, capex_key, has_capex),
        cost(tr("Capex at any size"), "", purchase.fixed_capex, "fixed_capex", purchase.fixed_capex),
        given(
            tr("Fixed O&M, share of capex"),
            SHARE,
            om.share_of_capex,
            "fixed_om" if is_main else "power_om",
            has_capex and not (om.per_size or om.fixed),
        ),
        cost(tr("Fixed O&M"), f"/{unit}{a_year}", om.per_size, "fixed_om", om.per_size),
        cost(tr("Fixed O&M"), a_year, om.fixed, "fixed_om", om.fixed),
    )
    years, life_key = (
        purchase.lifespan.years or model.finance.years + asset.age,
        "power_life" if is_own else "life",
    )
    life = given(tr("Life"), model.years, years, life_key, has_capex, steers=is_main and asset.ages)
    return PurchaseInputs(
        name,
        asset,
        purchase,
        title,
        size,
        *costs,
        life,
        _life_in_use(model, asset, purchase.lifespan, tr("Life in use"), name) if has_capex else ZERO,
        model.inputs.input(tr("Age"), model.years, asset.age, f"{name}.age", fixed=True)
        if asset.age
        else ZERO,
        given(
            tr("Replacement, share of capex"),
            SHARE,
            purchase.replacement,
            "power_life" if is_own else "replacement",
            has_capex,
        ),
        share(tr("Cost decline a year"), asset.cost_decline, "cost_decline"),
        share(tr("Grant, share of capex"), asset.grant, "grant"),
        usual_credit
        if asset.investment_credit is None
        else share(tr("Investment credit, share of capex"), asset.investment_credit, "investment_credit"),
        tuple(_parts(model, name, asset, purchase, life)) if has_capex else (),
    )


def component_inputs(model: FinanceBook) -> Iterator[PurchaseInputs]:
    credit: Formula = ZERO
    if (tax := model.finance.tax) and tax.investment_credit:
        label = model.tr("Investment credit, share of capex")
        credit = model.inputs.input(label, SHARE, tax.investment_credit, "finance.tax.investment_credit")
    for name, asset in assets_of(model.study.spec.components).items():
        for purchase in asset.purchases:
            om = purchase.fixed_om
            if purchase.unit_capex or purchase.fixed_capex or om.per_size or om.fixed:
                yield _purchase_inputs(model, name, asset, purchase, credit)
