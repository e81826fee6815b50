"""Runs the chosen designs under real controllers, and prices what wrong forecasts cost."""
