"""The version, in a module of its own so that any other can import it."""

__version__ = "1.0.0"
