"""From a file's bytes to a table of text, its publisher's layout, and a column of numbers with its unit."""
