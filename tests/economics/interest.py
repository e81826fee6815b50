"""Textbook annuity factors. The model uses numpy-financial for these, so that library cannot check them."""

ANNUITY_FACTOR = {
    (0.05, 6): 5.075692067,
    (0.05, 10): 7.721734929,
    (0.05, 15): 10.379658038,
    (0.06, 10): 7.360087051,
    (0.06, 20): 11.469921219,
    (0.08, 8): 5.746638944,
    (0.08, 15): 8.559478688,
}
"""By rate and years, the present value of 1 at the end of each year: (1 - (1 + rate)^-years) / rate."""
