"""Converters: what they share, units that are on or off, and their part in the controllers."""
