"""The sections of a study file, other than its components."""
