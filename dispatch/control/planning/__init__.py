"""The layers that look ahead. They solve the dispatch's own equations over a moving horizon."""
