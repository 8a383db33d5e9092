"""The scenarios, each an `OrbitProblem`."""
