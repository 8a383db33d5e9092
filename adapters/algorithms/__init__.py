"""Algorithms by name, the drivers of pymoo's and pygmo's, the pygmo problem, and the swarm."""
