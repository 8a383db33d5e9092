"""The controls of one flight, in the order in which they are flown."""

from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.orbit_transfer.mission import Mission

MOST_BURNS = 20
INCLINATION, NODE, PERIAPSIS, ANOMALY = range(4)  # in the angles of an orbit

# A leg is a coast and then a burn. Both are measured in radians swept about the body.
LEG_SIZE = 8
COAST, LENGTH, PRIMER, TURN = 0, 1, slice(2, 5), slice(5, 8)
STEERING = slice(PRIMER.start, TURN.stop)


@dataclass(frozen=True, eq=False)
class Schedule:
    """A flat vector with names for its parts, which are views of it. Any further axes of `values` come along."""

    values: Array

    @classmethod
    def of(cls, start_angles: Array, legs: Array, last_coast: float, end_angles: Array) -> "Schedule":
        return cls(np.concatenate([start_angles, legs.ravel(), [last_coast], end_angles]))

    @property
    def start_angles(self) -> Array:
        """The initial orbit's inclination, node, argument of periapsis and true anomaly."""
        return self.values[:4]

    @property
    def legs(self) -> Array:
        return self.values[4:-4].reshape(-1, LEG_SIZE, *self.values.shape[1:])

    @property
    def coasts(self) -> Array:
        """The one before each burn, and the one after the last."""
        return self.values[4:-3:LEG_SIZE]

    @property
    def lengths(self) -> Array:
        return self.legs[:, LENGTH]

    @property
    def end_angles(self) -> Array:
        """The final orbit's inclination, node and argument of periapsis."""
        return self.values[-3:]

    @property
    def burns(self) -> int:
        return len(self.legs)

    @property
    def sweep(self) -> float:
        return float(self.coasts.sum() + self.lengths.sum())

    def copy(self) -> "Schedule":
        return Schedule(self.values.copy())

    def with_legs(self, legs: Array, last_coast: float) -> "Schedule":
        return Schedule.of(self.start_angles, legs, last_coast, self.end_angles)

    def trimmed(self, mission: Mission) -> "Schedule":
        """With no coast at an end whose anomaly is free."""
        trimmed = self.copy()
        if mission.start.anomaly is None:
            trimmed.start_angles[ANOMALY] += self.coasts[0]
            trimmed.coasts[0] = 0.0
        if mission.end.anomaly is None:
            trimmed.coasts[-1] = 0.0
        return trimmed

    def stretched(self, factor: float, mission: Mission) -> "Schedule":
        """With each burn this many times as long, about its middle."""
        stretched, growth = self.copy(), (factor - 1) * self.lengths
        stretched.lengths[:] += growth
        stretched.coasts[:-1] -= growth / 2
        stretched.coasts[1:] -= growth / 2
        stretched.legs[:, PRIMER] -= self.legs[:, TURN] * growth[:, None] / 2
        return stretched.trimmed(mission).tidied()

    def moved(self, change: Array) -> "Schedule":
        return Schedule(self.values + change).tidied()

    def tidied(self) -> "Schedule":
        """With no arc of negative length, and each primer a unit vector at ignition, since its size changes nothing."""
        tidy = self.copy()
        legs = tidy.legs
        legs[:, STEERING] /= np.linalg.norm(legs[:, PRIMER], axis=1, keepdims=True)
        tidy.coasts[:], tidy.lengths[:] = np.maximum(self.coasts, 0), np.maximum(self.lengths, 0)
        return tidy
