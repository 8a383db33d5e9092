"""From a front to a plan: choosing a point, and reading its burns off its trajectory."""
