"""Limits far above real use. Past one, input is refused at once; docs/limits.md states them."""

MAX_STUDY_BYTES = 5_000_000
MAX_NESTING = 30
MAX_STUDY_VALUES = 300_000
"""Keys and values in a study, with every YAML alias expanded."""
MAX_FILE_BYTES = 250_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 25_000_000
MAX_COLUMNS = 20_000
MAX_FILES = 5_000
MAX_STEPS = 5_000_000
MAX_COMPONENTS = 1_000
MAX_SERIES = 1_000
MAX_DESIGNS = 100_000
