"""Pickles of our own problems hold a public name and arguments, so that they outlive any change of the insides."""

import copyreg
import inspect
from typing import Any

from orbitproblems import registry
from orbitproblems.formats.files import decode, encode


def reduced(problem: Any, state: dict[str, Any]) -> tuple[Any, ...]:
    """For `__reduce__`. A user's class is pickled in the ordinary way."""
    name = registry.built_in_name(type(problem))
    if name is None:
        return copyreg.__newobj__, (type(problem),), state  # type: ignore[attr-defined]
    public = {key: value for key, value in state.items() if not key.startswith("_")}
    return blank, (name,), public | encode(problem.arguments)


def blank(name: str) -> Any:
    """Stored pickles call this function by its name."""
    cls: Any = registry.problem_class(name)
    return object.__new__(cls)


def restore(problem: Any, state: dict[str, Any]) -> None:
    """Derive a built-in problem's insides afresh, whichever release stored it, and keep all that the user set."""
    built_in: Any = next((cls for cls in type(problem).__mro__ if registry.built_in_name(cls)), None)
    if built_in is not None:
        arguments = {key: decode(state[key]) for key in inspect.signature(built_in).parameters if key in state}
        built_in.__init__(problem, **arguments)
        derived = {key for key in vars(problem) if key.startswith("_")} | arguments.keys()
        state = {key: value for key, value in state.items() if key not in derived}
    vars(problem).update(state)
