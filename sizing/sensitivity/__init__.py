"""One-way and two-way tables, the tornado and break-evens."""
