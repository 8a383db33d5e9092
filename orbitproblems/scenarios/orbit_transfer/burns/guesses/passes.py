"""One impulse, given in parts on successive revolutions by an engine of finite thrust."""

import math
from dataclasses import dataclass

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics import kepler
from orbitproblems.scenarios.orbit_transfer.burns.guesses.routes import Impulse, Route
from orbitproblems.scenarios.orbit_transfer.burns.limits import Limits

_ENOUGH_REST = 0.7  # Correction can stretch a rest that is this share of the one required.


@dataclass(frozen=True)
class PlacedBurn:
    ignition: float  # an angle swept, as is the cut-off
    cut_off: float
    direction: Array  # in local axes


@dataclass(frozen=True, eq=False)
class Passes:
    """Each array has a row for each pass."""

    radius: float
    velocities: Array  # at mid-pass: radial and transverse
    directions: Array  # of the thrust, in the local axes as the pass starts
    durations: Array  # of the thrust
    burns: Array  # in which that is given. Under a longest burn a pass may need several, with rests between.
    rest: float
    spans: Array  # from first ignition to last cut-off
    periods: Array  # of the orbit that each pass leaves
    loss: float  # the extra ΔV of not being impulses

    @classmethod
    def of(cls, route: Route, number: int, count: int, limits: Limits, tilt: float = 0.0) -> "Passes":
        """The impulse of that number in `count` parts, which are equal, or grow if `tilt` is positive."""
        mission, impulse = limits.mission, route.impulses[number]
        given = np.linspace(0, 1, count + 1) ** math.exp(tilt)
        spent = sum(earlier.size for earlier in route.impulses[:number]) + given * impulse.size
        masses = np.exp(-spent / mission.exhaust_speed)
        durations = -np.diff(masses) / mission.mass_flow
        burns = np.maximum(np.ceil(durations / limits.max_burn), 1)
        spans = durations + (burns - 1) * limits.least_rest
        speeds_after = np.linalg.norm(impulse.velocity + given[1:, None] * impulse.delta_v, axis=1)
        periods = math.tau * (2 / impulse.radius - speeds_after**2) ** -1.5
        loss = (np.diff(spent) * spans**2).sum() / (24 * impulse.radius**3)  # Robbins's (1966) bound
        velocities, _ = _in_turned_axes(impulse, (given[1:] + given[:-1]) / 2)
        _, directions = _in_turned_axes(impulse, given[:-1])
        return cls(impulse.radius, velocities, directions, durations, burns, limits.least_rest, spans, periods, loss)

    @property
    def duty(self) -> float:
        """The greatest share of a revolution's time that a pass takes."""
        return float((self.spans / self.periods).max())

    @property
    def laps(self) -> Array:
        """The revolutions from each pass to the next: one, unless the engine needs longer to rest."""
        between = (self.spans[:-1] + self.spans[1:]) / 2
        return 1 + laps_to_rest(self.periods[:-1] - between, self.rest, self.periods[:-1])

    @property
    def time(self) -> float:
        """From the middle of the first pass to the middle of the last."""
        return float(self.laps @ self.periods[:-1])

    def placed(self, angle: float) -> list[PlacedBurn]:
        """Its burns, with the middle of the first pass at `angle`."""
        counts = self.burns.astype(int)
        of_pass = np.repeat(np.arange(len(counts)), counts)
        place_in_pass = np.concatenate([np.arange(count) for count in counts])
        duration = (self.durations / counts)[of_pass]
        ignition = place_in_pass * (duration + self.rest) - self.spans[of_pass] / 2
        times = np.column_stack([ignition, ignition + duration])

        at_mid_pass = np.zeros((len(of_pass), 1, 6))
        at_mid_pass[:, 0, 0], at_mid_pass[:, 0, 3:5] = self.radius, self.velocities[of_pass]
        x, y, *_ = np.moveaxis(kepler.propagate(at_mid_pass, times), -1, 0)
        sense = np.sign(times)
        from_middle = sense * (sense * np.arctan2(y, x) % math.tau)
        middles = angle + math.tau * np.cumsum([0, *self.laps])
        angles = middles[of_pass, None] + from_middle
        return [PlacedBurn(on, off, aim) for (on, off), aim in zip(angles, self.directions[of_pass], strict=True)]


def laps_to_rest(gap: Array, rest: float, period: Array) -> Array:
    """The whole revolutions to add to a gap between burns, so that the engine can rest in it."""
    return np.maximum(np.ceil((_ENOUGH_REST * rest - gap) / period), 0) if rest else np.zeros_like(gap)


def _in_turned_axes(impulse: Impulse, given: Array) -> tuple[Array, Array]:
    """The velocity and the impulse's direction once these shares of it are given, and have turned the plane."""
    radial, along, across = (impulse.velocity + given[:, None] * impulse.delta_v).T
    transverse = np.hypot(along, across)
    cosine, sine = along / transverse, across / transverse
    outward, forward, sideways = impulse.delta_v / impulse.size
    direction = np.full(len(given), outward), forward * cosine + sideways * sine, sideways * cosine - forward * sine
    return np.column_stack([radial, transverse]), np.column_stack(direction)
