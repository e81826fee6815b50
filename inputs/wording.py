"""Numbers and lists as the messages of every package word them."""

from collections.abc import Sequence


def rounded(value: float) -> str:
    """To four digits, or whole from a thousand on."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def in_currency(amount: float, currency: str) -> str:
    """With cents below a thousand."""
    return f"{amount:z,.{0 if abs(amount) >= 1000 else 2}f} {currency}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(texts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, (", ".join(texts[:-1]), texts[-1])))
