"""A folder for each scenario. Its `problem.py` is its door, and none imports another."""
