"""Evolution from a problem's first guesses, if it has any: for problems of which nothing more is known."""

from orbitproblems.adapters.algorithms.pymoo_driver import PymooDriver
from orbitproblems.adapters.run import Run


def search(run: Run, pop_size: int = 100) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.soo.nonconvex.de import DE

    guesses = run.first_guesses(max(pop_size, 4))
    algorithm = (DE if run.problem.n_obj == 1 else NSGA2)(pop_size=len(guesses), sampling=guesses)
    PymooDriver(algorithm, run.problem.n_var)(run)
