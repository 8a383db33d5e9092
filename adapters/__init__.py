"""Optimisers for the problems: `solve`, polishing, a particle swarm, and the bridge to pygmo."""

from orbitproblems.adapters.algorithms.names import algorithm_names
from orbitproblems.adapters.algorithms.pso import PontaniPSO
from orbitproblems.adapters.algorithms.pygmo_problem import PygmoProblem, to_pygmo
from orbitproblems.adapters.design import Design
from orbitproblems.adapters.polishing.polish import polish
from orbitproblems.adapters.solution import Solution
from orbitproblems.adapters.solver import InfeasibleError, Interrupted, solve

__all__ = [
    "Design",
    "InfeasibleError",
    "Interrupted",
    "PontaniPSO",
    "PygmoProblem",
    "Solution",
    "algorithm_names",
    "polish",
    "solve",
    "to_pygmo",
]
