"""How the years of operation differ, and how a few dispatches stand for all of them."""
