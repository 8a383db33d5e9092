"""One manoeuvred satellite as a `Trajectory`, straight from SGP4."""

import copy
from functools import lru_cache

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.scenarios.ground.constellation import Constellation
from orbitproblems.scenarios.ground.ephemeris import quarter_turned
from orbitproblems.scenarios.ground.lookout import lookout_for
from orbitproblems.scenarios.ground.manoeuvre import AFTER, BEFORE, TRANSFER, Offsets
from orbitproblems.scenarios.ground.mission import Mission
from orbitproblems.trajectory import Arc, Trajectory

_MOST_REMEMBERED_SAMPLES = 2000
_NUDGE_S = 0.5  # for the central difference that gives the velocity


class Flight:
    def __init__(self, constellation: Constellation, satellite: int, delta_v_m_s: float) -> None:
        self._sgp4, self._delta_v_km_s = constellation.satellites[satellite], delta_v_m_s / 1000
        self._manoeuvre = constellation.manoeuvres(np.array([satellite]), np.array([delta_v_m_s]))
        is_circular = constellation.orbits.is_circular[satellite]
        self._burned_legs = [] if delta_v_m_s == 0 else [TRANSFER, AFTER] if is_circular else [AFTER]
        self.burn_times_s = [float(self._manoeuvre.start_s[leg, 0]) for leg in self._burned_legs]

    def states(self, time_s: Array, leg: int | None = None) -> Array:
        """(n, 6), in km and km/s. At a burn the velocity is that of the `leg`."""
        flight = np.zeros(len(time_s), dtype=np.intp)
        now, early, late = (self._manoeuvre.offsets(flight, time_s + nudge, leg) for nudge in (0, -_NUDGE_S, _NUDGE_S))
        position, velocity = self._sgp4.states(now.clock_s)

        def place(offsets: Offsets) -> Array:
            # SGP4 is carried on by its own velocity, so that no burn gives exactly that velocity back.
            unburned = position + velocity * (offsets.clock_s - now.clock_s)
            return offsets.applied(unburned, quarter_turned(unburned, position, velocity))

        return np.vstack([place(now), (place(late) - place(early)) / (2 * _NUDGE_S)]).T

    def trajectory(self, duration_s: float, samples: int, returns: bool) -> Trajectory:
        """A burn that falls after the end is listed with those that return to the first orbit."""
        in_time = [time_s for time_s in self.burn_times_s if time_s < duration_s]
        arcs, impulses = [], []
        for leg, start, end in zip([BEFORE, *self._burned_legs], [0.0, *in_time], [*in_time, duration_s], strict=False):
            if end > start:
                time_s = np.linspace(start, end, samples)
                arcs.append(Arc("coast", time_s, self.states(time_s, leg), np.zeros((samples, 3))))
            if leg != BEFORE:
                velocity = arcs[-1].state[0, 3:]
                impulses.append((start, self._burn_km_s * velocity / np.linalg.norm(velocity)))
        later = [(time_s, self._burn_km_s) for time_s in self.burn_times_s[len(in_time) :]]
        back = [(time_s, -self._burn_km_s) for time_s in self._return_times_s(duration_s)] if returns else []
        return Trajectory(
            initial_state=self.states(np.zeros(1), BEFORE)[0],
            arcs=arcs,
            impulses=impulses,
            return_impulses=later + back,
            units="km, s",
            length_unit_km=1.0,
            time_unit_s=1.0,
            center="earth",
            axes="TEME",
            epoch=self._sgp4.epoch.isoformat(),
        )

    @property
    def _burn_km_s(self) -> float:
        return self._delta_v_km_s / len(self.burn_times_s)

    def _return_times_s(self, duration_s: float) -> list[float]:
        """A circle starts back at once, and an eccentric orbit at its next perigee."""
        if not self.burn_times_s:
            return []
        first, last = self.burn_times_s[0], self.burn_times_s[-1]
        free_s = max(duration_s, last)
        if len(self.burn_times_s) == 2:
            return [free_s, free_s + last - first]
        period_s = 2 * np.pi / float(self._manoeuvre.anomaly_rate[AFTER, 0])
        return [free_s + period_s - (free_s - last) % period_s]


def trajectory_of(mission: Mission, satellite: int, delta_v_m_s: float, samples: int, returns: bool) -> Trajectory:
    """Most satellites keep their burn from one design of a front to the next, so small trajectories are remembered."""
    fly = _flown if samples <= _MOST_REMEMBERED_SAMPLES else _flown.__wrapped__
    return copy.deepcopy(fly(mission, satellite, delta_v_m_s, samples, returns))


@lru_cache(maxsize=256)
def _flown(mission: Mission, satellite: int, delta_v_m_s: float, samples: int, returns: bool) -> Trajectory:
    flight = Flight(lookout_for(mission).constellation, satellite, delta_v_m_s)
    return flight.trajectory(mission.duration_s, samples, returns)
