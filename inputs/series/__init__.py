"""Time series from files, on the study's axis."""
