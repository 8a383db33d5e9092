"""Multi-objective orbit design problems for pymoo and pygmo."""

import pkgutil

# In a checkout, `adapters` and `studies` lie beside this folder, and are found in the installed copy.
__path__ = pkgutil.extend_path(__path__, __name__)

from orbitproblems.dynamics.equations import Equations, Event
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.periodic import PeriodicOrbit, orbit_family, periodic_orbit
from orbitproblems.problem import UNFLYABLE, OrbitProblem, SmoothForm
from orbitproblems.problems.auroral_coverage import AuroralCoverage
from orbitproblems.problems.cislunar import CislunarTransfer
from orbitproblems.problems.finite_thrust import FiniteThrustTransfer
from orbitproblems.problems.lyapunov import LyapunovOrbit
from orbitproblems.problems.spacecraft import SpacecraftTransfer
from orbitproblems.registry import get_problem, problem_names
from orbitproblems.satellites import OrbitalElements
from orbitproblems.three_body import ThreeBodySystem
from orbitproblems.trajectory import Arc, Trajectory

__version__ = "0.1.0"

__all__ = [
    "UNFLYABLE",
    "Arc",
    "AuroralCoverage",
    "CislunarTransfer",
    "Equations",
    "Event",
    "FiniteThrustTransfer",
    "LyapunovOrbit",
    "OrbitProblem",
    "OrbitalElements",
    "PeriodicOrbit",
    "Propagator",
    "SmoothForm",
    "SpacecraftTransfer",
    "ThreeBodySystem",
    "Trajectory",
    "get_problem",
    "orbit_family",
    "periodic_orbit",
    "problem_names",
]
