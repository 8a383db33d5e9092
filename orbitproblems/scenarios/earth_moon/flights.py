"""A solved row flown in one go, from its first impulse to its last, as anyone who checks it would fly it."""

from dataclasses import dataclass

import numpy as np
import scipy

from orbitproblems.arrays import Array, Mask
from orbitproblems.scenarios.earth_moon.models import Model
from orbitproblems.scenarios.earth_moon.shooting import Shooting
from orbitproblems.scenarios.earth_moon.stations import KICK, POSITION, STATE, VELOCITY
from orbitproblems.three_body.earth_moon import SPEED_M_S
from orbitproblems.three_body.system import EARTH_MOON_KM
from orbitproblems.trajectory import Arc

_MOST_MISS_KM, _MOST_MISS_M_S = 0.1, 0.01
_SURVEY_SAMPLES = 1000


@dataclass(frozen=True, eq=False)
class Flights:
    """In the frame and units of the model."""

    model: Model
    initial_states: Array  # (rows, 6), before the first impulse
    times: Array  # (rows, impulses)
    impulses: Array  # (rows, impulses, 3)
    departures: Array  # (rows, impulses, 6): the state after each impulse
    miss: Array  # (rows, 6): the last of those, less the target's state

    @classmethod
    def of(cls, shooting: Shooting, X: Array) -> "Flights":
        sites = np.stack([site for site, _ in shooting.sites(X)], axis=1)
        times, impulses = shooting.route.times(X)[0], sites[:, :, KICK]
        impulses[:, -1] *= -1  # The target's kick leads away from it.
        states, departures = sites[:, 0, STATE], []
        for k in range(shooting.route.impulses):
            if k > 0:
                states = shooting.model.coast(states, times[:, k - 1], times[:, k])
            states = np.hstack([states[:, POSITION], states[:, VELOCITY] + impulses[:, k]])
            departures.append(states)
        miss = states - sites[:, -1, STATE]
        return cls(shooting.model, sites[:, 0, STATE], times, impulses, np.stack(departures, axis=1), miss)

    @property
    def miss_km(self) -> Array:
        miss: Array = EARTH_MOON_KM * np.linalg.norm(self.miss[:, POSITION], axis=1)
        return miss

    @property
    def arrives(self) -> Mask:
        miss_m_s = SPEED_M_S * np.linalg.norm(self.miss[:, VELOCITY], axis=1)
        arrives: Mask = (self.miss_km <= _MOST_MISS_KM) & (miss_m_s <= _MOST_MISS_M_S)
        return arrives

    def burns(self, row: int) -> list[tuple[float, Array]]:
        return list(zip(self.times[row].tolist(), self.impulses[row], strict=True))

    def arcs(self, row: int, samples: int | None = None, step_rad: float = 0.02) -> list[Arc]:
        """One for each leg, sampled evenly in the angle swept about the bodies, which crowds samples into a flyby.

        Without a number of `samples`, there is one for each `step_rad`.
        """
        arcs = []
        for state, start, end in zip(self.departures[row], self.times[row], self.times[row, 1:], strict=False):
            survey = np.linspace(start, end, _SURVEY_SAMPLES)
            swept = self._swept_angles(survey, self.model.sample(state, survey))
            count = samples or max(int(swept[-1] / step_rad), 20)
            times = np.interp(np.linspace(0, swept[-1], count), swept, survey)
            arcs.append(Arc("coast", times, self.model.sample(state, times), np.zeros((count, 3))))
        return arcs

    def _swept_angles(self, times: Array, states: Array) -> Array:
        """The running integral of speed over distance, added up for both bodies."""
        relative = states[:, None] - self.model.bodies(times)
        speeds, distances = (np.linalg.norm(relative[..., part], axis=2) for part in (VELOCITY, POSITION))
        swept: Array = scipy.integrate.cumulative_trapezoid(1 + (speeds / distances).sum(axis=1), times, initial=0)
        return swept
