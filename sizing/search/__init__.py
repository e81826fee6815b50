"""Finds the best sizes by cutting planes, and says what its bound proves. docs/search.md has the method."""

from sizing.search.algorithm import search

__all__ = ["search"]
