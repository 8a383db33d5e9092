"""The search of `GroundCoverage`. Satellites do not affect each other, so it works from a table of their passes."""
