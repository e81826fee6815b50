"""Which loan a changed case must serve: the one sized on the base case, before the change was known."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from economics.result import Economics, Loan
from inputs.schema.sections.finance import Finance

INTEREST_RATE = "finance.debt.rate"


def is_loan_term(path: str) -> bool:
    """Whether setting this path may set a term of the loan."""
    return path == "finance" or f"{path}.".startswith("finance.debt.")


@dataclass(frozen=True)
class HeldLoan:
    """The base case's loan, which the cases around it serve."""

    loan: Loan | None
    """None where the base case has no debt, though a case may add some."""
    floating: bool = False
    """The rate floats: a case with another interest rate keeps the amount of the loan."""

    def terms_among(self, paths: Iterable[str]) -> list[str]:
        """The paths whose change means that the loan must be sized again."""
        return [
            path for path in paths if is_loan_term(path) and not (self.floating and path == INTEREST_RATE)
        ]

    def terms_of(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        return {path: changes[path] for path in self.terms_among(changes)}


def funded_after_grants(finance: Finance, economics: Economics) -> float:
    """What is paid before operation starts: the investment less grants, and the first working capital."""
    return -sum(economics.cash_flow[: len(finance.construction)])


def is_overfunded(debt: float, base_funded: float, funded: float) -> bool:
    """Whether a case has less to fund than both the loan and the base case on which the loan was sized."""
    return funded < min(debt, base_funded) * (1 - 1e-9)
