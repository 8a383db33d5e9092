"""From a guess to a feasible flight, and from that to a local optimum."""
