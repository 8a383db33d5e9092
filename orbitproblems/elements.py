"""The six classical elements of an Earth orbit."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.dynamics.conics import Conic, unit


@dataclass(frozen=True)
class OrbitalElements:
    """An Earth orbit's osculating elements at time zero."""

    semi_major_axis_km: float
    eccentricity: float
    inclination_deg: float
    raan_deg: float = 0.0
    argument_of_perigee_deg: float = 0.0
    true_anomaly_deg: float = 0.0

    def __post_init__(self) -> None:
        limits: dict[str, dict[str, float]] = {
            "semi_major_axis_km": {"above": 0},
            "eccentricity": {"at_least": 0, "below": 1},
            "inclination_deg": {"at_least": 0, "at_most": 180},
        }
        for name, value in vars(self).items():
            object.__setattr__(self, name, checks.number(name, value, **limits.get(name, {})))

    def state(self, mu_km3_s2: float) -> Array:
        """Position and velocity in km and km/s."""
        axis, e, *angles = dataclasses.astuple(self)
        inclination, raan, perigee, anomaly = np.radians(angles)
        node = np.array([np.cos(raan), np.sin(raan), 0])
        top = np.array([-np.sin(raan) * np.cos(inclination), np.cos(raan) * np.cos(inclination), np.sin(inclination)])
        cosine, sine = np.cos(perigee + anomaly), np.sin(perigee + anomaly)
        outward, forward = cosine * node + sine * top, cosine * top - sine * node
        semi_latus, nearness = axis * (1 - e * e), 1 + e * np.cos(anomaly)
        velocity = np.sqrt(mu_km3_s2 / semi_latus) * (e * np.sin(anomaly) * outward + nearness * forward)
        return np.concatenate([semi_latus / nearness * outward, velocity])


def elements_of(state: Array, mu_km3_s2: float) -> OrbitalElements:
    """The inverse of `OrbitalElements.state` (Curtis 2014, algorithm 4.2). An angle that means nothing is arbitrary."""
    position, velocity = state[:3], state[3:]
    conic = Conic.through(position, velocity, mu_km3_s2)
    momentum, towards_perigee = conic.momentum, conic.eccentricity_vector
    raan = np.arctan2(momentum[0], -momentum[1])
    node = np.array([np.cos(raan), np.sin(raan), 0])
    top = np.cross(unit(momentum), node)
    perigee = np.arctan2(towards_perigee @ top, towards_perigee @ node)
    from_node = np.arctan2(position @ top, position @ node)
    return OrbitalElements(
        1 / (2 / np.linalg.norm(position) - velocity @ velocity / mu_km3_s2),
        float(conic.eccentricity),
        float(conic.inclination_deg),
        *np.degrees([raan, perigee, from_node - perigee]) % 360,
    )
