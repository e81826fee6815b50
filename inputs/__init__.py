"""From a study file to a frozen, validated Study with its series on one time axis."""
