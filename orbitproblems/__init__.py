"""Multi-objective orbit design problems for pymoo and pygmo."""

import pkgutil

# In a checkout, `adapters` and `studies` lie beside this folder, and are found in the installed copy.
__path__ = pkgutil.extend_path(__path__, __name__)

from orbitproblems import moved
from orbitproblems.dynamics.equations import Equations, Event
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.elements import OrbitalElements
from orbitproblems.orbit import Orbit
from orbitproblems.problem import UNFLYABLE, OrbitProblem, SmoothForm
from orbitproblems.registry import get_problem, problem_names, suite
from orbitproblems.scenarios.aurora.problem import AuroralCoverage
from orbitproblems.scenarios.cislunar.problem import CislunarTransfer
from orbitproblems.scenarios.earth_moon.problem import EarthMoonTransfer
from orbitproblems.scenarios.ground.problem import GroundCoverage
from orbitproblems.scenarios.ground.walker import walker
from orbitproblems.scenarios.lyapunov.problem import LyapunovOrbit
from orbitproblems.scenarios.orbit_transfer.problem import OrbitTransfer
from orbitproblems.scenarios.two_burn.problem import FiniteThrustTransfer, SpacecraftTransfer
from orbitproblems.three_body.periodic import PeriodicOrbit, orbit_family, periodic_orbit
from orbitproblems.three_body.system import ThreeBodySystem
from orbitproblems.trajectory import Arc, Pass, Trajectory

moved.keep_old_names()

__version__ = "0.2.0"

__all__ = [
    "UNFLYABLE",
    "Arc",
    "AuroralCoverage",
    "CislunarTransfer",
    "EarthMoonTransfer",
    "Equations",
    "Event",
    "FiniteThrustTransfer",
    "GroundCoverage",
    "LyapunovOrbit",
    "Orbit",
    "OrbitProblem",
    "OrbitTransfer",
    "OrbitalElements",
    "Pass",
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
    "suite",
    "walker",
]
