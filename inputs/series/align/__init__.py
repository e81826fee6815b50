"""Puts a series on the study's time axis: other years, gaps, resampling and plausibility checks."""
