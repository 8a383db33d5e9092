"""Problems as a plugin might offer them, with closed forms to check plans against."""

from pathlib import Path
from typing import ClassVar

import numpy as np
from pymoo.core.problem import Problem

from orbitproblems import Arc, OrbitProblem, Trajectory
from orbitproblems.trajectory import Pass

MU, EARTH_KM = 398600.4418, 6378.137
MARKUP = '<b>bold</b> <a href="x">link</a> </script><img src=x onerror=alert(1)> &amp; %{x} $x$'


def flight_in(radius, speed, seconds, samples):
    """A coast from the x axis, at right angles to it, by Kepler's equation."""
    axis = 1 / (2 / abs(radius) - speed**2 / MU)
    eccentricity, rate = 1 - abs(radius) / axis, np.sqrt(MU / axis**3)
    time = np.linspace(0, seconds, samples)
    anomaly = rate * time
    for _ in range(8):
        anomaly -= (anomaly - eccentricity * np.sin(anomaly) - rate * time) / (1 - eccentricity * np.cos(anomaly))
    minor, turning = axis * np.sqrt(1 - eccentricity**2), rate / (1 - eccentricity * np.cos(anomaly))
    position = [axis * (np.cos(anomaly) - eccentricity), minor * np.sin(anomaly), 0 * time]
    velocity = [-axis * np.sin(anomaly) * turning, minor * np.cos(anomaly) * turning, 0 * time]
    return Arc("coast", time, np.sign(radius) * np.column_stack(position + velocity), np.zeros((samples, 3)))


class Hohmann(OrbitProblem):
    """How high a Hohmann transfer climbs for its ΔV.

    Args:
        start_km: The radius of the first orbit,
            from the Earth's centre.
        log: A file that must exist.
    """

    offered_objectives: ClassVar = {"delta_v": "delta_v_m_s", "height": "radius_km", "time": "time_h"}
    maximised_objectives = ("height",)
    front_size = 12

    def __init__(self, *, start_km=7000.0, log=None, epoch=None, objectives=("delta_v", "height")):
        self.start_km, self.log, self.epoch = start_km, log, epoch
        if log is not None:
            Path(log).read_text()
        super().__init__(bounds={"radius_km": (start_km + 100, 30_000)}, objectives=objectives)

    def transfer(self, radius):
        """The two impulses, and the time between them."""
        start, axis = self.start_km, (self.start_km + radius) / 2
        first = np.sqrt(MU / start) * (np.sqrt(radius / axis) - 1)
        return first, np.sqrt(MU / radius) * (1 - np.sqrt(start / axis)), np.pi * np.sqrt(axis**3 / MU)

    def score(self, X, gradients):
        first, second, seconds = self.transfer(X[:, 0])
        costs = {"delta_v": 1000 * (first + second), "height": -X[:, 0], "time": seconds / 3600}
        return {"F": self.stack_objectives(costs)}

    def summary(self, x):
        first, second, seconds = self.transfer(x[0])
        return {"time_h": seconds / 3600, "delta_v_m_s": 1000 * (first + second), "radius_km": x[0]}

    def trajectory(self, x, samples=200):
        first, second, seconds = self.transfer(x[0])
        speed = np.sqrt(MU / self.start_km)
        return Trajectory(
            np.array([self.start_km, 0, 0, 0, speed, 0]),
            [flight_in(self.start_km, speed + first, seconds, samples)],
            [(0.0, np.array([0, first, 0])), (seconds, np.array([0, -second, 0]))],
            units="km, s",
            center="earth",
            epoch=self.epoch,
        )


class Fleet(OrbitProblem):
    """Many satellites with awkward names, of which the first burns, and burns back afterwards."""

    offered_objectives: ClassVar = {"delta_v": "delta_v_m_s", "view": MARKUP, "wait": "wait_hours"}
    maximised_objectives = ("view",)

    def __init__(self, *, satellites=2, laps=3, objectives=("delta_v", "view", "wait")):
        self.satellites, self.laps = satellites, laps
        super().__init__(bounds={"burn_m_s": (0, 50)}, objectives=objectives)

    def score(self, X, gradients):
        return {"F": self.stack_objectives({"delta_v": 2 * X[:, 0], "view": -np.sqrt(X[:, 0]), "wait": 60 - X[:, 0]})}

    def summary(self, x):
        return {"delta_v_m_s": 2 * x[0], MARKUP: np.sqrt(x[0]), "wait_hours": 60 - x[0], "unknown": np.nan}

    def trajectory(self, x, samples=200):
        others = tuple(self.satellite(f"SAT-{k}", 7000 + k, 0, samples) for k in range(1, self.satellites))
        return self.satellite(MARKUP, 7000, x[0] / 1000, samples, companions=others)

    def satellite(self, name, radius, burn, samples, companions=()):
        speed, seconds = np.sqrt(MU / radius), 6000 * self.laps
        return Trajectory(
            np.array([radius, 0, 0, 0, speed, 0]),
            [flight_in(radius, speed + burn, seconds, samples)],
            [(0.0, np.array([0, burn, 0]))],
            units="km, s",
            center="earth",
            name=name,
            passes=[Pass(MARKUP, start, start + 300) for start in np.arange(1000 * burn, seconds - 300, 6000)],
            return_impulses=[(seconds, -burn)],
            companions=companions,
        )


class Parabolas(Problem):
    """Plain pymoo, with the front f2 = (1 - √f1)²."""

    def __init__(self):
        super().__init__(n_var=1, n_obj=2, xl=0.0, xu=1.0)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = np.column_stack([X[:, 0] ** 2, (1 - X[:, 0]) ** 2])


PLUGINS = {"hohmann": Hohmann, "fleet": Fleet, "parabolas": Parabolas}
