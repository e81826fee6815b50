"""Finds the cheapest operation of a site with given sizes, and audits it."""
