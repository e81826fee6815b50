"""The `preset` key, which components and the `tax` section share."""

from typing import Any

from pydantic import ValidationInfo

from inputs import presets
from inputs.schema.fields import currency_of, faults_at


def with_preset(raw: Any, applies_to: str, info: ValidationInfo) -> Any:
    """A section as written. If it names a preset, that fills in the keys that it leaves out."""
    if not isinstance(raw, dict) or raw.get("preset") is None:
        return raw
    try:
        return presets.filled(raw, applies_to, currency_of(info))
    except ValueError as error:
        raise faults_at([(("preset",), str(error))]) from None
