"""Brings in data and studies from other services and formats."""
