"""The base class of every scenario, and the hooks through which solvers learn what it offers."""

import copy
import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from orbitproblems import checks, labels, pickling
from orbitproblems.arrays import Array, Indices
from orbitproblems.benchmark.best_known import best_known_for
from orbitproblems.trajectory import Trajectory, smooth_trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Above every real objective. A row that cannot be flown scores this much or more.
UNFLYABLE = 1e9


@dataclass(frozen=True)
class SmoothForm:
    """The same objectives posed for a gradient method, with the maps of rows to it and back."""

    problem: Problem
    enter: Callable[[Array], Array] = np.asarray
    leave: Callable[[Array], Array] = np.asarray
    # How far a descent is pushed, in the scaled cost and in the equalities. Above 1e-10, one-sided
    # differences do in place of central ones.
    precision: float = 1e-11


def _argument_names(cls: type) -> set[str]:
    """Those of the constructors of an `OrbitProblem` class and its parents."""
    constructors = [vars(c)["__init__"] for c in cls.__mro__ if issubclass(c, OrbitProblem) and "__init__" in vars(c)]
    return {name for constructor in constructors for name in inspect.signature(constructor).parameters}


def _state_of(problem: Any) -> dict[str, Any]:
    return dict(problem.__getstate__())


def _are_equal(a: object, b: object) -> bool:
    return a is b or np.array_equal(np.asarray(a, dtype=object), np.asarray(b, dtype=object))


class OrbitProblem(Problem):  # type: ignore[misc]
    """A pymoo problem with named variables, physical figures and a trajectory.

    A subclass writes `score`, and usually `summary` and `trajectory`. It keeps each constructor argument
    in an attribute of the same name, which is how `repr` and saved solutions rebuild it. Once this class's
    constructor has run, those attributes cannot be changed.
    """

    #: Each objective on offer, with the `summary` figure that shows it.
    offered_objectives: ClassVar[Mapping[str, str]] = {}
    #: Those of them whose figure is better when larger, and whose F is its negative.
    maximised_objectives: ClassVar[Sequence[str]] = ()
    #: Whether `score` can return dF, dG and dH.
    has_gradients: bool = False
    #: Whether the objectives have kinks or steps, which rule out polishing by gradients.
    is_kinked: bool = False
    #: A search of the problem's own for "auto": a method `search(self, run, **counts)`, where `run` is a `Search`.
    search: Callable[..., None] | None = None
    #: Without one, the general search that "auto" runs: the name of a module in `orbitproblems.adapters.recipes`.
    recipe: str = "evolve"
    #: How many evaluations a recipe that has no natural end should make, when `solve` is given no budget.
    effort: int = 10_000
    #: How many first guesses the "multistart" recipe descends from.
    starts: int = 8
    #: How many points `solve` keeps of a front.
    front_size: int = 100
    #: Whether to spread them evenly in the logarithms of the objectives, which then span decades.
    is_log_spaced: bool = False
    #: How many of them are polished by descent, the rest being interpolated. None means all.
    descents: int | None = None

    def __init__(
        self,
        *,
        bounds: Mapping[str, tuple[float, float]],
        objectives: str | Iterable[str],
        inequalities: Sequence[str] = (),
        equalities: Sequence[str] = (),
    ) -> None:
        """`bounds` names the variables in order. The constraints' names appear in error messages."""
        self.objectives = self._chosen_objectives(objectives)
        self.variable_names = tuple(bounds)
        self.inequality_names = tuple(inequalities)
        self.equality_names = tuple(equalities)
        lower, upper = np.array(list(bounds.values()), dtype=float).T
        super().__init__(
            n_var=len(bounds),
            n_obj=len(self.objectives),
            n_ieq_constr=len(inequalities),
            n_eq_constr=len(equalities),
            xl=lower,
            xu=upper,
            vtype=float,
        )

    def score(self, X: Array, gradients: bool) -> dict[str, Array]:
        """pymoo's "F", "G" and "H" for finite rows, with "dF", "dG" and "dH" if `gradients` is set."""
        raise NotImplementedError(f"{type(self).__name__} must define score(X, gradients).")

    def summary(self, x: ArrayLike) -> dict[str, float]:
        """Physical figures of one row."""
        values = self.evaluate(self.row(x), return_values_of=["F"])
        return {self.offered_objectives[n]: float(v) for n, v in zip(self.objectives, values, strict=True)}

    def summaries(self, X: Array) -> Mapping[str, Array]:
        """The `summary` of many rows, by column. Override it where a batch is much quicker than a loop."""
        rows = [self.summary(x) for x in X]
        return {key: np.array([row[key] for row in rows], dtype=float) for key in rows[0]}

    def trajectory(self, x: ArrayLike, samples: int = 200) -> Trajectory:
        """The flight of one row, with `samples` points on each arc."""
        raise NotImplementedError(f"{type(self).__name__} does not define trajectory(x).")

    def figures(self, x: ArrayLike) -> dict[str, "Figure"]:
        """Pictures of one row, by name. Unless overridden, those that its trajectory gives."""
        from orbitproblems.plots.flights import flight_figures

        try:
            return flight_figures(smooth_trajectory(self.trajectory, self.row(x)))
        except NotImplementedError:
            return {}

    def notes(self, table: Mapping[str, Array]) -> list[str]:
        """What a user should know of a result with these `summaries`. It becomes `Solution.notes`."""
        return []

    def first_guesses(self, count: int, rng: np.random.Generator) -> Array:
        """Up to `count` promising rows inside the bounds, worked out from the physics."""
        return np.empty((0, self.n_var))

    def smooth_form(self) -> SmoothForm:
        """The form of this problem that gradient methods should work on."""
        return SmoothForm(self)

    def refine(self, X: Array) -> Array | None:
        """Rows improved by a method of the problem's own, which then stands in for general polishing."""
        return None

    def finish(self, X: Array) -> Array:
        """Feasible rows as `solve` should return them: holding their whole flight, less any that cannot be flown."""
        return X

    def corners(self, F: Array) -> Indices:
        """The rows of a sorted front that thinning must keep, such as a staircase's corners, the most vital first."""
        return np.empty(0, dtype=np.intp)

    @property
    def ridge_directions(self) -> Array:
        """(k, n_var) directions in which the objectives' ridges run, for the "ridges" recipe to stride along."""
        return np.empty((0, self.n_var))

    @property
    def objective_names(self) -> tuple[str, ...]:
        return self.objectives

    @property
    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that rebuild this problem."""
        named = (inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
        # A subclass that takes **kwargs hands them up, so its parents' arguments count too.
        names: list[str] = []
        for cls in type(self).__mro__[: type(self).__mro__.index(OrbitProblem)]:
            if "__init__" not in vars(cls) or not issubclass(cls, OrbitProblem):
                continue
            parameters = list(inspect.signature(vars(cls)["__init__"]).parameters.values())[1:]
            names += [p.name for p in parameters if p.kind in named]
            if all(p.kind != p.VAR_KEYWORD for p in parameters):
                break
        if missing := [name for name in names if not hasattr(self, name)]:
            raise TypeError(f"{type(self).__name__} must keep its argument {missing[0]!r} as an attribute.")
        return {name: getattr(self, name) for name in names}

    def __setattr__(self, name: str, value: Any) -> None:
        # The model and the bounds are derived in the constructor, and would not follow a change.
        is_change = "n_var" in vars(self) and name in vars(self) and name in _argument_names(type(self))
        if is_change and not _are_equal(value, vars(self)[name]):
            raise AttributeError(
                f"{name} cannot be changed. Build a new problem, as in "
                f"{type(self).__name__}(**problem.arguments | {{{name!r}: ...}})."
            )
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickling.reduced(self, _state_of(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        pickling.restore(self, state)

    # Copies keep what the constructor derived, since pymoo and pygmo make many.
    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(_state_of(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__dict__.update(copy.deepcopy(_state_of(self), memo))
        return twin

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in self.arguments.items())})"

    __str__ = __repr__

    def row(self, x: ArrayLike) -> Array:
        """`x` as one checked row of floats."""
        row = labels.in_order(x, self.variable_names)
        if row.shape not in ((self.n_var,), (1, self.n_var)):
            raise ValueError(f"x must be one row of {self.n_var} numbers, not an array of shape {row.shape}.")
        if not np.isfinite(row).all():
            raise ValueError(f"x must be finite, not {row.tolist()}.")
        return row.reshape(self.n_var)

    def stack_objectives(self, by_name: Mapping[str, Array]) -> Array:
        """The chosen objectives (or their gradients) in the order and shape that pymoo expects."""
        return np.stack([by_name[name] for name in self.objectives], axis=1)

    def evaluate(self, X: ArrayLike, *args: Any, **kwargs: Any) -> Any:
        # pymoo passes lists and integer arrays through unconverted.
        rows = labels.in_order(X, self.variable_names)
        if rows.ndim not in (1, 2) or rows.shape[-1] != self.n_var:
            raise ValueError(f"X must have rows of {self.n_var} numbers, not the shape {rows.shape}.")
        return super().evaluate(rows, *args, **kwargs)

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        gradients = "dF" in out or "dG" in out or "dH" in out
        if gradients and not self.has_gradients:
            raise ValueError(f"{self!r} has no exact gradients. See its smooth_form(), or use differences.")
        if len(X) == 0:
            return
        broken = np.zeros(len(X), dtype=bool)
        if not np.isfinite(X).all():
            broken |= ~np.isfinite(X).all(axis=1)
            X = np.where(broken[:, None], (self.xl + self.xu) / 2, X)
        with np.errstate(all="ignore"):
            scores = self.score(X, gradients)
        for values in scores.values():
            if not np.isfinite(values).all():
                broken |= ~np.isfinite(values.reshape(len(X), -1)).all(axis=1)
        if broken.any():
            # NaN rows win in several of pymoo's algorithms, and tied rows make NSGA-III irreproducible.
            worst = 1e3 * UNFLYABLE * (1 + np.abs(np.tanh(X[broken])).mean(axis=1))
            for key, values in scores.items():
                scores[key] = values = np.array(values, dtype=float)
                values.T[..., broken] = 0.0 if key.startswith("d") else worst
        out.update(scores)

    # pymoo's pareto_front, pareto_set, ideal_point and nadir_point rest on these two.
    def _calc_pareto_front(self, *args: Any, **kwargs: Any) -> Array | None:
        best = best_known_for(self)
        return best.F if best else None

    def _calc_pareto_set(self, *args: Any, **kwargs: Any) -> Array | None:
        best = best_known_for(self)
        return best.X if best else None

    def _chosen_objectives(self, objectives: str | Iterable[str]) -> tuple[str, ...]:
        listed = objectives if isinstance(objectives, Iterable) and not isinstance(objectives, str) else None
        names = (objectives,) if listed is None else tuple(listed)
        chosen = tuple(checks.choice("objective", name, self.offered_objectives) for name in names)
        if not chosen or len(set(chosen)) < len(chosen):
            offered = ", ".join(self.offered_objectives)
            raise ValueError(f"objectives must name one or more of {offered}, each once, not {chosen!r}.")
        return chosen
