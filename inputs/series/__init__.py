"""Time series from files, on the study's axis.

`reading` is the entry point. `source` takes each file through `files` (to a table) and `stamps` or `shapes`
(to steps in UTC). `align` then puts those steps on the axis, which gives a `series.Series`.
"""
