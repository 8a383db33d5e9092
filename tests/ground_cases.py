"""Reference cases of ground coverage, and passes found by dense sampling, which shares no code with the product."""

from pathlib import Path

import numpy as np

from orbitproblems import GroundCoverage, Orbit, walker

DATA = Path(__file__).parent / "data" / "ground"
BUDGETS_M_S = (1, 5, 10, 20, 40)
# The best that a separate prototype found within each budget, in hours. None is proven optimal.
BEST = {
    ("A", "coverage"): (0.6705, 0.7357, 0.7847, 0.8471, 0.9243),
    ("A", "max_gap"): (48.06, 47.91, 45.08, 24.06, 23.82),
    ("A", "mean_response"): (12.473, 11.354, 10.237, 9.118, 8.885),
    ("A", "first_response"): (48.06, 47.91, 23.79, 23.79, 23.79),
    ("B", "coverage"): (26.972, 27.101, 27.245, 27.424, 27.696),
}


def case(name, **changes):
    """A is six invented imagers over three fires. B is a small Walker constellation and an eccentric orbit."""
    if name == "A":
        arguments = {"satellites": DATA / "imagers.tle", "targets": DATA / "fires.csv", "epoch": "2026-04-28T00:00"}
        arguments |= {"max_off_nadir_deg": 30, "min_sun_elevation_deg": 10, "lead_hours": 3}
    else:
        angles = {"inclination_deg": 70, "raan_deg": 40, "argument_of_periapsis_deg": 250, "true_anomaly_deg": 100}
        eccentric = Orbit(semi_major_axis_km=8500, eccentricity=0.18, **angles)
        arguments = {"satellites": [*walker(4, 2, 1, altitude_km=600, inclination_deg=55), eccentric], "days": 3}
        arguments |= {"targets": [(48.14, 11.58), (-1.29, 36.82)], "min_pass_s": 120, "lead_hours": 1}
        arguments |= {"max_delta_v_m_s": 30, "return_to_orbit": True}
    return GroundCoverage(**arguments | changes)


def shortfalls(F, name, objective):
    """By what share a front of ΔV and the objective is worse than the best known, within each budget."""
    best = np.array(BEST[name, objective])
    ours = np.array([F[F[:, 0] <= budget + 1e-9, 1].min() for budget in BUDGETS_M_S])
    return (ours + best) / best if objective == "coverage" else (ours - best) / best
