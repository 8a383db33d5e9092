"""One run of a comparison, as a worker makes it."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitproblems.adapters import InfeasibleError
from orbitproblems.adapters.algorithms.driver import UnsuitedAlgorithm
from orbitproblems.adapters.algorithms.names import prepare
from orbitproblems.adapters.plain import with_hooks
from orbitproblems.adapters.run import Run
from orbitproblems.adapters.solution import library_versions
from orbitproblems.adapters.solver import polishing_method, search_and_polish, verified
from orbitproblems.formats.files import decode
from orbitproblems.problem import OrbitProblem
from orbitproblems.scores import spread
from orbitproblems.studies.comparison.settings import Entry

Record = dict[str, Any]

_warmed: set[str] = set()


@dataclass(frozen=True)
class Trial:
    key: str  # names its file
    problem: Entry
    algorithm: Entry
    seed: int
    evaluations: int
    polish: bool | str

    def record(self, status: str, error: str = "") -> Record:
        """`status` is "ok", "infeasible", "refused" (the algorithm cannot take the problem) or "failed"."""
        return {
            "problem": self.problem.label,
            "algorithm": self.algorithm.label,
            "seed": self.seed,
            "status": status,
            "error": error,
            **dict.fromkeys(("evaluations", "polish_evaluations", "arcs", "wall_time_s")),
            "X": [],
            "F": [],
            "checkpoints": [],
            "versions": library_versions(),
        }

    def run(self) -> Record:
        try:
            return self._solve()
        except UnsuitedAlgorithm as error:
            return self.record("refused", str(error))
        except Exception as error:
            return self.record("failed", f"{type(error).__name__}: {error}")

    def _solve(self) -> Record:
        self._warm_up()
        problem = with_hooks(self.problem.problem())
        search = prepare(problem, self.algorithm.name, decode(self.algorithm.keywords))
        start = time.perf_counter()
        run = Run(problem, self.seed, self.evaluations)
        search_and_polish(run, search, polishing_method(self.polish))
        work = {key: getattr(run, key) for key in ("evaluations", "polish_evaluations", "arcs")}
        work["wall_time_s"] = time.perf_counter() - start
        try:
            best = verified(run)
        except InfeasibleError as error:
            return self.record("infeasible", str(error)) | work
        size = problem.front_size
        checkpoints = [
            [point.evaluations, (point.F if len(point.F) <= size else point.F[spread(point.F, size)]).tolist()]
            for point in run.checkpoints
            if point.violation == 0
        ]
        return self.record("ok") | work | {"X": best.X.tolist(), "F": best.F.tolist(), "checkpoints": checkpoints}

    def _warm_up(self) -> None:
        """Compile the problem's equations, so that a worker's first run is timed like the rest."""
        if repr(self.problem) not in _warmed:
            problem = self.problem.problem()
            if isinstance(problem, OrbitProblem):
                problem.evaluate(np.array([(problem.xl + problem.xu) / 2]))
            _warmed.add(repr(self.problem))
