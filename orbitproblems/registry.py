"""Problems by name: our own, the instances of the suite, and those of plugins."""

import inspect
import pkgutil
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from importlib import metadata
from typing import Any

from pymoo.core.problem import Problem

from orbitproblems import checks
from orbitproblems.benchmark.instances import INSTANCES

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


def _problem_plugins() -> dict[str, Any]:
    return load_plugins("orbitproblems.problems", [*_BUILT_IN, *INSTANCES])


def problem_names() -> list[str]:
    """The kinds of problem that `get_problem` builds. It takes the names of `suite()` too."""
    return [*_BUILT_IN, *_problem_plugins()]


def problem_class(name: str) -> Callable[..., Problem]:
    """For an instance of the suite, the class that it is built from."""
    if isinstance(name, str) and name in INSTANCES:
        name = INSTANCES[name].problem
    factories: dict[str, Callable[..., Problem]]
    if isinstance(name, str) and name in _BUILT_IN:
        factories = {name: pkgutil.resolve_name(_PATHS[name])}
    else:
        factories = _problem_plugins()
    return factories[checks.choice("problem", name, [*_BUILT_IN, *factories, *INSTANCES])]


def built_in_name(cls: type) -> str | None:
    return next((name for name, path in _PATHS.items() if path == f"{cls.__module__}:{cls.__name__}"), None)


def name_of(problem: Problem) -> str | None:
    """The name under which the problem's class is registered, if it is."""
    if name := built_in_name(type(problem)):
        return name
    return next((name for name, plugin in _problem_plugins().items() if plugin is type(problem)), None)


def get_problem(name: str, /, **arguments: Any) -> Problem:
    """Build a registered problem, as in `get_problem("finite-thrust", radius_ratio=4)`, or one of `suite()`."""
    if isinstance(name, str) and name in INSTANCES:
        instance = INSTANCES[name]
        if arguments:
            raise ValueError(
                f"{name} is an instance of the suite, so its arguments are fixed. "
                f"To set {', '.join(arguments)}, use the problem {instance.problem}."
            )
        name, arguments = instance.problem, instance.arguments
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


def suite() -> Mapping[str, Problem]:
    """The benchmark instances, by names that never change. The `pareto_front()` of each is the best known."""
    return _Suite()


class _Suite(Mapping[str, Problem]):
    """Builds a problem only when it is looked up, since some must first compile their equations."""

    def __getitem__(self, name: str) -> Problem:
        if name not in INSTANCES:
            raise KeyError(f"The suite has no {name!r}. {checks.suggest(name, INSTANCES)}")
        return get_problem(name)

    def __contains__(self, name: object) -> bool:
        return name in INSTANCES

    def __iter__(self) -> Iterator[str]:
        return iter(INSTANCES)

    def __len__(self) -> int:
        return len(INSTANCES)

    def __repr__(self) -> str:
        return f"<The suite: {', '.join(INSTANCES)}>"
