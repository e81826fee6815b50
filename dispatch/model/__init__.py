"""The Pyomo formulation, and its two forms: one step tiled into a matrix, or every step written out."""
