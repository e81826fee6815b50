"""The real-time layer: it keeps every bus in balance without a solver."""
