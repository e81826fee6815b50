"""What is worked out from a finished table of flows: its audit, its money and its indicators."""
