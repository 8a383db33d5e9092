"""Which algorithm for which problem: the same budget for each, over many seeds."""

from pathlib import Path

from orbitproblems.studies.cli import run_script
from orbitproblems.studies.comparison import compare

ALGORITHMS = ["auto", "nsga2", "de", "cmaes", "pontani-pso", "slsqp", "pygmo-moead"]
PROBLEMS = [
    {"name": "finite-thrust", "label": "transfer front"},
    {"name": "finite-thrust", "label": "published transfer cost", "formulation": "penalty"},
    {"name": "auroral-coverage", "label": "coverage front"},
    {"name": "lyapunov-orbit", "label": "Lyapunov orbit"},
]
SLOW_PROBLEMS = [{"name": "cislunar-transfer", "label": "cislunar front", "origin": "L2"}]


def main(
    out: Path = Path("results/compare-algorithms"),
    seed: int = 1,
    full: bool = False,
    workers: int | None = None,
    overwrite: bool = False,
) -> None:
    settings = {
        "title": "Algorithms compared",
        "problems": PROBLEMS + SLOW_PROBLEMS if full else PROBLEMS,
        "algorithms": ALGORITHMS,
        "seeds": range(seed, seed + (10 if full else 8)),
        "evaluations": 5000 if full else 1500,
        "success_tolerance": 0.01,
    }
    print(compare(settings, out, workers=workers, overwrite=overwrite))


if __name__ == "__main__":
    run_script(main)
