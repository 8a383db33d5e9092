"""The result of `solve`, and its saved form."""

import base64
import html
import json
import numbers
import os
import platform
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pymoo.core.problem import Problem

import orbitproblems
from orbitproblems.adapters.design import Design
from orbitproblems.adapters.plain import original
from orbitproblems.adapters.run import Run
from orbitproblems.arrays import Array
from orbitproblems.formats.files import decode, encode, to_csv, write_atomically
from orbitproblems.registry import get_problem, name_of
from orbitproblems.scores import Scores

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FORMAT_VERSION = 1


@cache
def library_versions() -> dict[str, str]:
    versions = {"orbitproblems": orbitproblems.__version__, "python": platform.python_version()}
    for name in ("heyoka", "numpy", "scipy", "pymoo", "pygmo", "moocore"):
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:  # Some conda packages carry no such record.
            versions[name] = "unknown"
    return versions


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """Feasible, non-dominated rows `X` with their objectives `F`, sorted by the first objective."""

    X: Array
    F: Array
    algorithm: str
    seed: int
    settings: dict[str, Any]  # the budget, polishing and options that `solve` was given
    evaluations: int  # rows evaluated by the search and by polishing
    polish_evaluations: int  # the part of them that polishing made
    arcs: int  # arcs integrated, those of inner corrections included
    versions: dict[str, str]
    notes: list[str]  # what the problem says a user should know of this result
    _about: dict[str, Any]  # the problem's name, arguments, variables and objectives
    _table: dict[str, list[float]]
    _history: dict[str, list[float | None]]
    _problem: Problem | None = field(default=None)

    @classmethod
    def of(cls, run: Run, best: Scores, algorithm: str, seed: int, settings: dict[str, Any]) -> "Solution":
        problem = run.problem
        given = original(problem)
        objectives, name = list(problem.objective_names), name_of(given)
        columns = (
            problem.summaries(best.X) if hasattr(given, "summaries") else dict(zip(objectives, best.F.T, strict=True))
        )
        table = {key: np.asarray(column, dtype=float).tolist() for key, column in columns.items()}
        notes = problem.notes(columns) if hasattr(given, "summaries") else []
        points = [point for point in run.checkpoints if point.violation < np.inf]
        history: dict[str, list[float | None]] = {
            "evaluations": [point.evaluations for point in points],
            "violation": [point.violation for point in points],
        }
        for k, objective in enumerate(objectives):
            history[objective] = [None if point.violation else float(point.F[:, k].min()) for point in points]
        about = {
            "name": name,
            "class": type(given).__name__,
            "arguments": encode(getattr(given, "arguments", None)) if name else None,
            "variables": list(problem.variable_names),
            "objectives": objectives,
        }
        work = run.evaluations, run.polish_evaluations, run.arcs
        versions = dict(library_versions())
        return cls(
            best.X, best.F, algorithm, seed, encode(settings), *work, versions, notes, about, table, history, given
        )

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, point: int) -> Design:
        """The design of one row, counted from 0, or from the end if negative."""
        if not isinstance(point, numbers.Integral):
            raise TypeError(f"A solution takes the number of one point, not {point!r}. See its table, or use pick.")
        if not -len(self) <= point < len(self):
            raise IndexError(f"There is no point {point}. This solution's run from 0 to {len(self) - 1}.")
        return Design(self, int(point) % len(self))

    def __iter__(self) -> Iterator[Design]:
        return (self[point] for point in range(len(self)))

    def __repr__(self) -> str:
        return (
            f"<Solution of {self._about['class']}: {len(self)} point{'s' * (len(self) > 1)} by {self.algorithm}, "
            f"seed {self.seed}, {self.evaluations:,} evaluations>"
        ) + "".join(f"\n{note}" for note in self.notes)

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        from orbitproblems.plots.style import png

        picture = base64.b64encode(png(self.plot(), dpi=90)).decode()
        return (
            f'<pre>{html.escape(repr(self))}</pre><img src="data:image/png;base64,{picture}" alt="The front">'
            + self.table.to_html(max_rows=20)
        )

    def pick(self, /, **limits: float) -> Design:
        """The best point within limits on the table's figures, as in `pick(total_time_h=48)`; with none, the knee.

        A limit is an upper one, except on a figure that the problem maximises. The best point is that of
        the first objective that the limits leave free.
        """
        from orbitproblems.adapters.plans.front import Front

        return self[Front.of(self).pick(limits)]

    def plot(self) -> "Figure":
        """The front. For a single objective, how its best value fell during the search."""
        from orbitproblems.adapters.plans.front import Front
        from orbitproblems.plots.fronts import progress

        first, *others = self.objective_names
        return Front.of(self).plot() if others else progress(self.history, first)

    @property
    def objective_names(self) -> list[str]:
        """Those of the columns of `F`."""
        return list(self._about["objectives"])

    @cached_property
    def table(self) -> "pd.DataFrame":
        """The problem's `summary` of each row."""
        import pandas as pd

        return pd.DataFrame(self._table)

    @cached_property
    def history(self) -> "pd.DataFrame":
        """The least violation and the best of each objective (NaN until feasible), as evaluations grew."""
        import pandas as pd

        return pd.DataFrame(self._history, dtype=float).astype({"evaluations": int})

    @cached_property
    def problem(self) -> Problem:
        """The problem that was solved. A loaded solution rebuilds it from its name and arguments."""
        if self._problem is not None:
            return self._problem
        try:
            if self._about["name"] is None or self._about["arguments"] is None:
                raise ValueError("it is not a registered OrbitProblem")
            return get_problem(self._about["name"], **decode(self._about["arguments"]))
        except (ValueError, TypeError) as error:
            raise ValueError(
                f"Cannot rebuild the problem {self._about['class']}: {str(error).rstrip('.')}. "
                "Install its plugin, or build it yourself and give it the rows of X."
            ) from None

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write solution.json and front.csv. A different solution in `folder` is kept unless `overwrite`."""
        record = {
            "format_version": FORMAT_VERSION,
            "problem": self._about,
            **{key: getattr(self, key) for key in _PLAIN_FIELDS},
            "X": self.X.tolist(),
            "F": self.F.tolist(),
            "table": self._table,
            "history": self._history,
        }
        text = "{\n" + ",\n".join(f' "{key}": {json.dumps(value)}' for key, value in record.items()) + "\n}\n"
        path = Path(folder) / "solution.json"
        if not overwrite and path.exists() and path.read_bytes() != text.encode():
            raise FileExistsError(f"{folder} holds another solution. Choose a new folder, or pass overwrite=True.")
        import pandas as pd

        variables = dict(zip(self._about["variables"], self.X.T, strict=True))
        front = pd.DataFrame(self._table | {f"x.{name}": values for name, values in variables.items()})
        # solution.json is all that `load` reads, so it is the one that must come last.
        write_atomically(path.with_name("front.csv"), to_csv(front))
        write_atomically(path, text)

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> "Solution":
        path = Path(folder) if Path(folder).suffix == ".json" else Path(folder) / "solution.json"
        if not path.is_file():
            raise FileNotFoundError(f"There is no {path}. Give a folder that a solution was saved to.")
        damaged = f"{path} is damaged or cut short"
        try:
            record = json.loads(path.read_bytes())
            version = record["format_version"]
            if version == FORMAT_VERSION:
                return cls._from_record(record)
        except KeyError as error:
            raise ValueError(f"{damaged}: it lacks {error}. Restore it, or solve again.") from None
        except (ValueError, TypeError, AttributeError) as error:
            raise ValueError(f"{damaged}: {error}. Restore it, or solve again.") from None
        raise ValueError(
            f"{path} has format version {version!r}, and this release reads version {FORMAT_VERSION}. "
            "It is from a newer release: upgrade orbitproblems."
        )

    @classmethod
    def _from_record(cls, record: dict[str, Any]) -> "Solution":
        about = {key: record["problem"][key] for key in ("name", "class", "arguments", "variables", "objectives")}
        X, F = np.array(record["X"], dtype=float), np.array(record["F"], dtype=float)
        shapes = [(len(X), len(about["variables"])), (len(X), len(about["objectives"]))]
        if [X.shape, F.shape] != shapes or any(len(column) != len(X) for column in record["table"].values()):
            raise ValueError("the sizes of X, F and the table disagree")
        if not (np.isfinite(X).all() and np.isfinite(F).all()):
            raise ValueError("X or F is not finite")
        plain = {key: record[key] for key in _PLAIN_FIELDS}
        return cls(X, F, **plain, _about=about, _table=record["table"], _history=record["history"])


_PLAIN_FIELDS = ("algorithm", "seed", "settings", "evaluations", "polish_evaluations", "arcs", "versions", "notes")
