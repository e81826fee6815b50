"""The parts of the sensitivity and of the risk analysis."""
