"""The outer loops: sweep, search, sensitivity, risk and validation."""
