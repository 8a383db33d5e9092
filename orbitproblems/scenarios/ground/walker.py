"""Walker constellations."""

from orbitproblems import checks
from orbitproblems.orbit import Orbit

_NODE_SPREAD_DEG = {"delta": 360, "star": 180}


def walker(
    total: int,
    planes: int,
    phasing: int,
    *,
    altitude_km: float,
    inclination_deg: float,
    raan_deg: float = 0.0,
    pattern: str = "delta",
) -> list[Orbit]:
    """The circular orbits of the constellation total/planes/phasing, plane by plane (Walker 1984).

    The nodes start at `raan_deg`, and spread over 360° in the "delta" pattern and over 180° in the "star".
    Each plane's satellites are `phasing` × 360°/`total` ahead of the last plane's.
    """
    total = checks.integer("total", total, at_least=1, at_most=100_000)
    planes = checks.integer("planes", planes, at_least=1, at_most=total)
    phasing = checks.integer("phasing", phasing, at_least=0, at_most=planes - 1)
    raan_deg = checks.number("raan_deg", raan_deg)
    spread_deg = _NODE_SPREAD_DEG[checks.choice("pattern", pattern, _NODE_SPREAD_DEG)]
    if total % planes:
        raise ValueError(f"total must be a multiple of planes, and {total} satellites do not fill {planes} evenly.")
    return [
        Orbit(
            altitude_km=altitude_km,
            inclination_deg=inclination_deg,
            raan_deg=(raan_deg + spread_deg * plane / planes) % 360,
            argument_of_periapsis_deg=0,
            true_anomaly_deg=360 * (slot * planes + plane * phasing) / total % 360,
        )
        for plane in range(planes)
        for slot in range(total // planes)
    ]
