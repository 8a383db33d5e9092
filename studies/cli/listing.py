"""`list` and `example`: what there is, and where to start."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from orbitproblems.benchmark.instances import INSTANCES
from orbitproblems.registry import problem_class, problem_names
from orbitproblems.studies.cli.studying import STUDIES
from orbitproblems.studies.missions import EXAMPLES, example_text, example_title

_WIDTH = 100


def list_names(name: Annotated[str | None, typer.Argument(help="A problem, to see its arguments.")] = None) -> None:
    """Show the problems, examples, suite, algorithms and studies, or one problem's arguments."""
    if name is not None:
        (_show_instance if name in INSTANCES else _show_problem)(name)
        return
    from orbitproblems.adapters.algorithms.names import DESCRIPTIONS, algorithm_names

    _show(
        "Problems (? marks what you must set; `orbitproblems list NAME` explains each argument)",
        {name: " ".join(_settings(problem_class(name)).values()) for name in problem_names()},
    )
    _show("\nExamples", {name: example_title(name) for name in EXAMPLES})
    _show(
        "\nThe benchmark suite (variables, objectives, constraints)",
        {name: f"{instance.sizes:>9}  {instance.about}" for name, instance in INSTANCES.items()},
    )
    _show("\nAlgorithms", {name: DESCRIPTIONS.get(name, "from a plugin") for name in algorithm_names()})
    _show("\nStudies", STUDIES)


def example(name: Annotated[str | None, typer.Argument(help="Leave it out to see them all.")] = None) -> None:
    """Print a commented mission file to start from."""
    if name is None:
        _show("Examples", {name: example_title(name) for name in EXAMPLES})
    else:
        print(example_text(name), end="")


def _show_instance(name: str) -> None:
    instance = INSTANCES[name]
    sizes = ", ".join(f"{kind}: {count}" for kind, count in instance.size.items())
    print(f"{name}: {instance.about} ({sizes})")
    _show(
        f"\nIt is the problem {instance.problem}, with its defaults{' but for' * bool(instance.arguments)}",
        {argument: str(value) for argument, value in instance.arguments.items()},
    )


def _show_problem(name: str) -> None:
    factory = problem_class(name)
    opening = inspect.cleandoc(factory.__doc__ or "").partition("\n\n")[0]
    print(textwrap.fill(f"{name}: {opening}" if opening else name, _WIDTH))
    meanings = _meanings(factory)
    _show(
        "\nArguments, with their defaults (? marks what you must set)",
        {setting: meanings.get(argument, "") for argument, setting in _settings(factory).items()},
    )
    maximised = getattr(factory, "maximised_objectives", ())
    if offered := getattr(factory, "offered_objectives", None):
        aims = {key: f"the {'most' if key in maximised else 'least'} {figure}" for key, figure in offered.items()}
        _show("\nObjectives", aims)


def _settings(factory: Callable[..., Any]) -> dict[str, str]:
    """Each argument, written as it would be after --set to give its default."""
    parameters = inspect.signature(factory).parameters.values()
    named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    return {p.name: f"{p.name}={'?' if p.default is p.empty else _typed(p.default)}" for p in named}


def _typed(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


def _meanings(factory: Callable[..., Any]) -> dict[str, str]:
    """From the "Args:" sections, in Google's style, of the docstrings of a class and its parents."""
    meanings = {"objectives": "One or more of the objectives below."}
    for owner in reversed(getattr(factory, "__mro__", [factory])):
        section = inspect.cleandoc(owner.__doc__ or "").partition("Args:\n")[2].partition("\n\n")[0]
        # An entry starts at the margin, and runs on over any lines that are indented further.
        entries = re.findall(r"^(\w+)(?: \(.*?\))?:(.*(?:\n\s+.*)*)", textwrap.dedent(section), re.MULTILINE)
        meanings |= {argument: " ".join(text.split()) for argument, text in entries}
    return meanings


def _show(heading: str, entries: Mapping[str, str]) -> None:
    print(heading)
    margin = max(map(len, entries), default=0) + 4
    for name, text in entries.items():
        lines = textwrap.wrap(text, max(_WIDTH - margin, _WIDTH // 2), break_on_hyphens=False)
        print((f"  {name}".ljust(margin) + ("\n" + " " * margin).join(lines)).rstrip())
