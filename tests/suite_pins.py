"""What pins the meaning of each instance of the suite: its bounds, and the scores of a few rows.

`python tests/suite_pins.py` adds the pins of a new instance. Those of an old one must never change.
"""

import json
from pathlib import Path

import numpy as np

from orbitproblems import suite

PATH = Path(__file__).parent / "data" / "suite-pins.json"
PINS = json.loads(PATH.read_text())


def scores(problem, X):
    return np.hstack(problem.evaluate(X, return_values_of=["F", "G", "H"]))


def guess_for(problem):
    return problem.xl + 0.45 * (problem.xu - problem.xl)


def pin(problem):
    """The ends of the front, and a row that is no solution, which shows how the problem treats a guess."""
    best = problem.pareto_set()
    X = np.unique([best[0], best[-1], guess_for(problem)], axis=0)
    return {"xl": problem.xl.tolist(), "xu": problem.xu.tolist(), "X": X.tolist(), "FGH": scores(problem, X).tolist()}


if __name__ == "__main__":
    lines = [f'"{name}": {json.dumps(PINS.get(name) or pin(suite()[name]))}' for name in suite()]
    PATH.write_text("{\n" + ",\n".join(lines) + "\n}\n")
