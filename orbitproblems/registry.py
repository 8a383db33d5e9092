"""Problems by name, our own and those of plugins."""

import inspect
import pkgutil
import warnings
from collections.abc import Callable, Collection, Mapping
from importlib import metadata
from typing import Any

from pymoo.core.problem import Problem

from orbitproblems import checks

# Each name's folder under `scenarios`, and the class in its `problem.py`.
_BUILT_IN = {
    "orbit-transfer": ("orbit_transfer", "OrbitTransfer"),
    "ground-coverage": ("ground", "GroundCoverage"),
    "earth-moon-transfer": ("earth_moon", "EarthMoonTransfer"),
    "finite-thrust": ("two_burn", "FiniteThrustTransfer"),
    "spacecraft-transfer": ("two_burn", "SpacecraftTransfer"),
    "auroral-coverage": ("aurora", "AuroralCoverage"),
    "lyapunov-orbit": ("lyapunov", "LyapunovOrbit"),
    "cislunar-transfer": ("cislunar", "CislunarTransfer"),
}
_PATHS = {name: f"orbitproblems.scenarios.{folder}.problem:{cls}" for name, (folder, cls) in _BUILT_IN.items()}


def load_plugins(group: str, taken: Collection[str]) -> dict[str, Any]:
    """What other packages offer in an entry-point group. A broken plugin only warns."""
    plugins = {}
    for entry in metadata.entry_points(group=group):
        try:
            if entry.name in taken or entry.name in plugins:
                raise ValueError("that name is taken")
            plugin = entry.load()
            if not callable(plugin):
                raise TypeError("it is neither a class nor a function")
            plugins[entry.name] = plugin
        except (Exception, SystemExit) as error:
            warnings.warn(f"Skipped the plugin {entry.name!r} ({entry.value}): {error}", stacklevel=2)
    return plugins


def problem_names() -> list[str]:
    """Every name that `get_problem` takes."""
    return [*_BUILT_IN, *load_plugins("orbitproblems.problems", _BUILT_IN)]


def problem_class(name: str) -> Callable[..., Problem]:
    factories: dict[str, Callable[..., Problem]]
    if isinstance(name, str) and name in _BUILT_IN:
        factories = {name: pkgutil.resolve_name(_PATHS[name])}
    else:
        factories = load_plugins("orbitproblems.problems", _BUILT_IN)
    return factories[checks.choice("problem", name, [*_BUILT_IN, *factories])]


def built_in_name(cls: type) -> str | None:
    return next((name for name, path in _PATHS.items() if path == f"{cls.__module__}:{cls.__name__}"), None)


def name_of(problem: Problem) -> str | None:
    """The name under which the problem's class is registered, if it is."""
    if name := built_in_name(type(problem)):
        return name
    plugins = load_plugins("orbitproblems.problems", _BUILT_IN)
    return next((name for name, plugin in plugins.items() if plugin is type(problem)), None)


def get_problem(name: str, /, **arguments: Any) -> Problem:
    """Build a registered problem, as in `get_problem("finite-thrust", radius_ratio=4)`."""
    factory = problem_class(name)
    _check_arguments(name, factory, arguments)
    return factory(**arguments)


def _check_arguments(name: str, factory: Callable[..., Problem], arguments: Mapping[str, Any]) -> None:
    parameters = inspect.signature(factory).parameters.values()
    if any(p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL) for p in parameters):
        return
    for key in arguments:
        checks.choice(f"{name} argument", key, [p.name for p in parameters])
    if missing := [p.name for p in parameters if p.default is p.empty and p.name not in arguments]:
        raise ValueError(f"{name} needs a value for {', '.join(missing)}.")
