"""Tables that are not simply one stamp and one value a row."""
