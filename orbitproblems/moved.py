"""The modules of release 0.1.0 that have moved. Programs still import them, and stored pickles name them."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old module, and those that now hold its names. Both are relative to `orbitproblems`.
MOVED = {
    "adapters.pso": ["adapters.algorithms.pso"],
    "adapters.pygmo_problem": ["adapters.algorithms.pygmo_problem"],
    "adapters.scores": ["scores"],
    "adapters.swarm": ["adapters.algorithms.swarm"],
    "dynamics.aurora": ["scenarios.aurora.ovals"],
    "dynamics.cislunar_route": ["scenarios.cislunar.route"],
    "dynamics.earth_moon": ["scenarios.cislunar.shooting"],
    "dynamics.pair_mission": ["scenarios.aurora.mission"],
    "dynamics.two_burn": ["scenarios.two_burn.model"],
    "dynamics.visibility": ["scenarios.cislunar.visibility"],
    "periodic": ["three_body.periodic"],
    "problems": [],
    "problems.auroral_coverage": ["scenarios.aurora.problem"],
    "problems.cislunar": ["scenarios.cislunar.problem"],
    "problems.cislunar_mission": ["scenarios.cislunar.mission"],
    "problems.cislunar_rows": ["scenarios.cislunar.rows"],
    "problems.finite_thrust": ["scenarios.two_burn.problem"],
    "problems.lyapunov": ["scenarios.lyapunov.problem"],
    "problems.spacecraft": ["scenarios.two_burn.problem"],
    "problems.transfer_box": ["scenarios.two_burn.box"],
    "problems.two_burn_problem": ["scenarios.two_burn.formulations"],
    "satellites": ["elements"],
    "studies.export": ["adapters.export"],
    "studies.plots": [],
    "studies.plots.flights": ["plots.flights", "scenarios.aurora.figures"],
    "studies.plots.fronts": ["plots.fronts"],
    "studies.plots.style": ["plots.style"],
    "studies.plots.three_body": ["plots.three_body", "scenarios.cislunar.figures"],
    "studies.report": ["studies.reports.report"],
}
_PREFIX = "orbitproblems."


class _Forwarder(MetaPathFinder, Loader):
    """Python asks this last, so it sees only the names that no file answers to."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        is_moved = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED
        return ModuleSpec(name, self, is_package=True) if is_moved else None

    def exec_module(self, module: ModuleType) -> None:
        homes = [importlib.import_module(_PREFIX + home) for home in MOVED[module.__name__.removeprefix(_PREFIX)]]
        for home in homes:
            vars(module).update({name: value for name, value in vars(home).items() if not name.startswith("__")})


def keep_old_names() -> None:
    sys.meta_path.append(_Forwarder())
