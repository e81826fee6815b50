"""One-line faults that the tests must notice.

Those in the dispatch are mostly in what the model and the audit share, so that the audit cannot catch them.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Break:
    name: str
    file: str
    right: str
    """Text that the file holds exactly once."""
    wrong: str


LIKELY_TESTS = {
    "dispatch": ("test_fine_print", "test_operating_keys", "test_constraints"),
    "inputs": ("test_fine_print", "test_operating_keys", "test_constraints"),
    "economics": ("test_finance_fine_print", "test_cash_flow", "test_tax_and_debt"),
    "economics/tax.py": ("test_tax_and_debt",),
    "economics/debt.py": (
        "test_finance_fine_print",
        "test_tax_and_debt",
    ),
    "economics/returns.py": ("test_returns",),
    "economics/levelised.py": ("test_levelised",),
    "economics/lifetime": ("test_price_of_wear", "test_whole_life"),
    "economics/years": ("test_years", "test_price_of_wear"),
    "sizing": ("test_whole_life", "test_search"),
}
"""What to run first, by file, folder or package. A file that is named may be of any package."""


def _in(file: str, **faults: tuple[str, str]) -> list[Break]:
    return [Break(name, f"{file}.py", *texts) for name, texts in faults.items()]


BREAKS = [
    *_in(
        "dispatch/technologies/storage",
        self_discharge_ignores_step=("self_discharge) ** self.step_h", "self_discharge) ** 1"),
        monthly_seams_are_quarterly=('"quarters" else "month"', '"quarters" else "quarter"'),
        battery_upkeep_on_charge=(
            "self.outflow, self.spec.variable_om",
            "self.inflow, self.spec.variable_om",
        ),
    ),
    *_in(
        "inputs/schema/catalogue/storage",
        battery_efficiencies_swapped=(
            "self.charge_efficiency, self.discharge_efficiency",
            "self.discharge_efficiency, self.charge_efficiency",
        ),
    ),
    *_in(
        "dispatch/technologies/catalogue/link",
        link_same_efficiency_back=("self.spec.efficiency_back *", "self.spec.efficiency *"),
    ),
    *_in(
        "dispatch/technologies/catalogue/hydrogen",
        compressor_feeds_the_bus=("COMPRESSOR, -1)", "COMPRESSOR, 1)"),
    ),
    *_in(
        "dispatch/technologies/converter/unit",
        minimum_time_rounds_down=("math.ceil(max(hours, 0.0)", "math.floor(2e-9 + max(hours, 0.0)"),
        ramp_ignores_step=("return ramp * self.step_h if", "return ramp if"),
        initial_state_ignores_since=(
            "least_h - self.before.since_h",
            "least_h * math.isfinite(self.before.since_h)",
        ),
    ),
    *_in(
        "inputs/schema/components/converter",
        ageing_helps_burners=("converted / health if", "converted * health if"),
    ),
    *_in(
        "dispatch/technologies/catalogue/converters",
        water_priced_per_kwh=('"water_price", self.other', '"water_price", self.power'),
    ),
    *_in(
        "dispatch/technologies/catalogue/grid",
        peak_charge_scales_by_hours=("peak.price, year_factor)", "peak.price, None)"),
    ),
    *_in(
        "economics/timeline",
        growth_starts_a_year_early=(
            "growth(finance.inflation, finance.years)",
            "growth(finance.inflation, finance.years + 1)[1:]",
        ),
        premium_lasts_a_year_more=("< premium.years", "<= premium.years"),
    ),
    *_in(
        "economics/ledger",
        upkeep_ignores_inflation=("upkeep * timeline.price_level", "upkeep"),
        replacements_get_dearer=("(1 - asset.cost_decline)", "(1 + asset.cost_decline)"),
        salvage_above_capex=("share, np.minimum(share, 1.0))", "share, share)"),
        decommissioning_ignores_inflation=("dismantling * timeline.inflation[..., -1:]", "dismantling"),
    ),
    *_in(
        "economics/lives",
        replaced_in_the_last_year=("ROUNDING if self._years_left else -ROUNDING", "ROUNDING"),
    ),
    *_in(
        "economics/tax",
        salvage_is_tax_free=("totals.ebitda + totals.closing", "totals.ebitda"),
        losses_have_no_cap=("each.least(capped, room)", "each.least(capped, gain)"),
        capped_interest_is_lost=("waiting = waiting + due - deducted[-1]", "waiting = 0.0"),
    ),
    *_in(
        "economics/debt",
        cover_ignores_replacements=("totals.ebitda + totals.replacement -", "totals.ebitda -"),
        loan_fee_is_not_deducted=("totals.ebitda) + amortisation", "totals.ebitda)"),
    ),
    *_in(
        "economics/returns",
        payback_from_the_first_year=("last_short = max(", "last_short = min("),
    ),
    *_in(
        "economics/levelised",
        lcoe_energy_undiscounted=("float(discount @ delivered_kwh)", "sum(delivered_kwh)"),
        lcoh_ignores_inflation=("self.timeline, self.gained_kg * index", "self.timeline, self.gained_kg"),
    ),
    *_in(
        "economics/conditions",
        own_wear_is_repriced=("asset.wears and not asset.has_own_wear", "asset.wears"),
        wear_is_priced_without_renewals=(".items() if finance.replacements else ()", ".items()"),
    ),
    *_in(
        "economics/years/choice",
        any_bracket_will_do=("brackets.sum() <= self.tolerance and not", "not"),
        bracket_is_not_reported=("found.weights, float(brackets.sum()))", "found.weights, 0.0)"),
    ),
    *_in(
        "economics/lifetime/renewals",
        bound_ages_twice=(
            "kept, own = 1 - lifespan.yearly_loss,",
            "kept, own = 1 - 2 * lifespan.yearly_loss,",
        ),
        use_wears_twice=("wear.use * (1 / limit)", "wear.use * (2 / limit)"),
        plan_forgets_salvage=("if not finance.salvage:", "if True:"),
    ),
    *_in(
        "economics/lifetime/linear_finance",
        plan_does_not_discount=("timeline.discount[timeline.first :] @ paid", "np.ones(len(paid)) @ paid"),
        search_takes_the_whole_grant=("if self.finance.grant.fixed:", "if False:"),
        bound_taxes_carried_losses=("untaxed.cumsum() if levy is tax else untaxed", "untaxed"),
    ),
    *_in(
        "sizing/search/trials",
        sizes_are_not_rounded=("range(FEWEST_DIGITS, MOST_DIGITS)", "range(0)"),
    ),
    *_in(
        "sizing/stopping",
        time_limit_is_ignored=("time.monotonic() > self._end", "False"),
    ),
]
