"""Families of periodic orbits in the Earth-Moon system, their stability and their manifolds."""

from pathlib import Path

import pandas as pd

from orbitproblems import orbit_family, periodic_orbit
from orbitproblems.plots import three_body
from orbitproblems.plots.fronts import fronts
from orbitproblems.studies.cli import run_script
from orbitproblems.studies.reports.report import Report
from orbitproblems.studies.thesis_tables import CALDWELL, CALDWELL_MU

# Ranges of the Jacobi constant. None takes the whole family.
FAMILIES = {
    "L1-lyapunov": (2.92, 3.188),
    "L2-lyapunov": (2.95, 3.172),
    "L3-lyapunov": (2.85, 3.012),
    "dro": (2.85, 3.2),
    "dpo": (3.0, 3.182),
    "L1-halo-north": None,
    "L2-halo-south": None,
}


def caldwell_table() -> pd.DataFrame:
    """The thesis's Lyapunov orbits beside the true ones."""
    rows: list[dict[str, object]] = []
    for case in CALDWELL.to_dict("records"):
        try:
            orbit = periodic_orbit(f"{case['point']}-lyapunov", case["jacobi"], system=CALDWELL_MU)
        except ValueError:
            rows.append({"verdict": "no such orbit"})
            continue
        is_right = max(abs(orbit.state[0] - case["thesis_x0"]), abs(orbit.period - case["thesis_period"])) < 1e-3
        rows.append({"x0": orbit.state[0], "period": orbit.period, "verdict": "found" if is_right else "missed"})
    return CALDWELL.join(pd.DataFrame(rows))


def main(out: Path = Path("results/periodic-orbits"), overwrite: bool = False) -> None:
    report = Report.of_study("periodic-orbits", "Periodic orbits of the Earth and Moon", out, overwrite)
    report.setting("ranges of the Jacobi constant", FAMILIES)
    families = {name: orbit_family(name, jacobi, count=90) for name, jacobi in FAMILIES.items()}
    figure = three_body.families({name: orbits[::4] for name, orbits in families.items()})
    report.figure("families", figure, "Families", "Dots are the Earth and the Moon, and crosses the Lagrange points.")

    table = pd.DataFrame(
        {"family": name, "jacobi": o.jacobi, "period": o.period, "stability_index": o.stability_index}
        | {"x0": o.state[0], "z0": o.state[2], "vy0": o.state[4], "closure": o.closure}
        for name, orbits in families.items()
        for o in orbits
    )
    report.table("families", table)
    report.figure("periods", fronts(table, "jacobi", "period", "family", lines=True), "Period")
    figure = fronts(table, "jacobi", "stability_index", "family", lines=True, log="y")
    report.figure("stability", figure, "Stability", "An index of 1 is a stable orbit.")

    orbits = [periodic_orbit(family, 3.15) for family in ("L1-lyapunov", "L2-lyapunov")]
    report.figure("manifolds", three_body.manifolds(orbits, duration=7.0), "Manifold tubes")
    report.table("caldwell", caldwell_table(), "Caldwell (2016) beside the true orbits")
    print(f"Report: {report.write()}")


if __name__ == "__main__":
    run_script(main)
