"""What to build and what it will earn."""
