"""Finding the passes of manoeuvred satellites.

On SGP4's own clock, a burn hardly moves a satellite: mostly it changes how far the Earth has turned. So all the
burns in one narrow bin can see a target only in the same few windows of that clock, and a flight searches no others.
"""

from functools import cached_property, lru_cache
from itertools import pairwise, product

import numpy as np
from scipy.ndimage import maximum_filter1d

from orbitproblems.arrays import Array, Indices
from orbitproblems.constants import EARTH_SPIN_RAD_S
from orbitproblems.scenarios.ground.constellation import Constellation
from orbitproblems.scenarios.ground.crossings import positive_stretches
from orbitproblems.scenarios.ground.ephemeris import length
from orbitproblems.scenarios.ground.gaps import Gaps
from orbitproblems.scenarios.ground.manoeuvre import Manoeuvres
from orbitproblems.scenarios.ground.mission import Mission
from orbitproblems.scenarios.ground.sight import Sight
from orbitproblems.scenarios.ground.spans import Spans

_BINS_EACH_WAY = 8
_LEAST, _MIDDLE, _GREATEST = range(3)  # of the burns in a bin
_STEP_RAD, _LONGEST_STEP_S = 0.07, 600.0  # between samples: about a minute in low orbit
_SAFETY = 1.1  # on the slack of a window, which is measured at samples only
_SHORTEST_PASS_S = 1.0
_SAMPLES_AT_ENDS = 4  # that a window takes beyond one a step, about
_BATCH_SAMPLES = 30_000  # so that a batch's arrays stay in the processor's cache


class Lookout:
    def __init__(self, mission: Mission) -> None:
        self.mission, self.constellation, self.sight = mission, Constellation(mission), Sight(mission)
        self.nothing_seen = Gaps.whole(len(mission.targets), mission.duration_s)
        ground_rate = self.constellation.perigee_rate_rad_s + EARTH_SPIN_RAD_S
        self._step_s = np.minimum(_STEP_RAD / ground_rate, _LONGEST_STEP_S)
        self._bin_m_s = mission.max_delta_v_m_s / _BINS_EACH_WAY or 1.0
        self._windows_of: dict[tuple[int, int], Spans] = {}

    @cached_property
    def daylight(self) -> Spans:
        return self.sight.daylight()

    def passes(self, satellite: Indices, delta_v_m_s: Array) -> Spans:
        """The passes that count, owned by flights, a flight being one of these satellites with its ΔV."""
        bins = np.rint(delta_v_m_s / self._bin_m_s).astype(int)
        windows = [self._windows(*key) for key in zip(satellite.tolist(), bins.tolist(), strict=True)]
        steps = np.array([own.total_length for own in windows]) / self._step_s[satellite]
        samples = steps + [_SAMPLES_AT_ENDS * len(own) for own in windows]
        batch = np.cumsum(samples) // _BATCH_SAMPLES
        borders = [0, *(np.flatnonzero(np.diff(batch)) + 1), len(satellite)]
        return Spans.joined(
            [self._search(satellite[a:b], delta_v_m_s[a:b], windows[a:b], first_flight=a) for a, b in pairwise(borders)]
        )

    def passes_of_rows(self, X: Array) -> Spans:
        """Owned by rows, and not yet in order. A flight that several rows share is flown once."""
        columns = [np.unique(column, return_inverse=True) for column in X.T]
        counts = np.array([len(burns) for burns, _ in columns])
        flights = np.column_stack([which for _, which in columns]) + (np.cumsum(counts) - counts)
        satellite = np.repeat(np.arange(len(counts)), counts)
        return self.passes(satellite, np.concatenate([burns for burns, _ in columns])).of_teams(flights)

    @cached_property
    def out_of_sight(self) -> list[int]:
        """The targets that no burn within the bounds can bring into view, since they have no window in daylight."""
        unseen = set(range(len(self.mission.targets)))
        bins = sorted(range(-_BINS_EACH_WAY, _BINS_EACH_WAY + 1), key=abs)
        for bin_number, satellite in product(bins, range(len(self.mission.satellites))):
            if not unseen:
                break
            windows = self._windows(satellite, bin_number)
            manoeuvres = self._manoeuvres_of(satellite, bin_number)
            # The least burn reaches a window first, and the greatest leaves it last.
            start = manoeuvres.time_s(np.full(len(windows), _LEAST), windows.start)
            end = manoeuvres.time_s(np.full(len(windows), _GREATEST), windows.end)
            unseen -= set(self._in_daylight(Spans(windows.owner, windows.target, start, end)).target.tolist())
        return sorted(unseen)

    def _search(self, satellite: Indices, delta_v_m_s: Array, on_clock: list[Spans], first_flight: int) -> Spans:
        manoeuvres, joined = self.constellation.manoeuvres(satellite, delta_v_m_s), Spans.joined(on_clock)
        owner = np.repeat(np.arange(len(satellite)), [len(windows) for windows in on_clock])
        start, end = manoeuvres.time_s(owner, joined.start), manoeuvres.time_s(owner, joined.end)
        windows = self._in_daylight(Spans(owner, joined.target, start, end))

        def margin(window: Indices, time_s: Array) -> Array:
            flight = windows.owner[window]
            offsets = manoeuvres.offsets(flight, time_s)
            unburned = self.constellation.ephemeris.at(satellite[flight], offsets.clock_s)
            return self.sight.margin_km(offsets.applied(*unburned, self.sight.spin_rad(time_s)), windows.target[window])

        window, start, end = positive_stretches(
            margin, windows.start, windows.end, self._step_s[satellite[windows.owner]]
        )
        passes = Spans(first_flight + windows.owner[window], windows.target[window], start, end)
        return passes[passes.length >= max(self.mission.sensor.min_pass_s, _SHORTEST_PASS_S)]

    def _in_daylight(self, spans: Spans) -> Spans:
        start, end = (np.clip(time_s, 0, self.mission.duration_s) for time_s in (spans.start, spans.end))
        return Spans(spans.owner, spans.target, start, end)[start < end].within(self.daylight)[0]

    def _manoeuvres_of(self, satellite: int, bin_number: int) -> Manoeuvres:
        """Three flights, with a bin's least, middle and greatest burns."""
        burns = (bin_number + np.array([-0.5, 0, 0.5])) * self._bin_m_s
        flyable = burns.clip(self.constellation.least_m_s[satellite], self.constellation.most_m_s[satellite])
        return self.constellation.manoeuvres(np.full(3, satellite), flyable)

    def _windows(self, satellite: int, bin_number: int) -> Spans:
        """On SGP4's clock, when some burn of this bin may bring a target into view."""
        if (satellite, bin_number) in self._windows_of:
            return self._windows_of[satellite, bin_number]
        direction, reach_rad = self._track(satellite, self._manoeuvres_of(satellite, bin_number))
        least_cosine, step_s = np.cos(np.minimum(reach_rad, np.pi)), self._step_s[satellite]
        parts = []
        for target, place in enumerate((self.sight.places / length(self.sight.places)).T):
            is_near = place @ direction >= least_cosine
            first, after_last = np.flatnonzero(np.diff(is_near, prepend=False, append=False)).reshape(-1, 2).T
            start, end = (first - 0.5) * step_s, (after_last - 0.5) * step_s
            parts.append(Spans(np.zeros_like(first), np.full_like(first, target), start, end))
        return self._windows_of.setdefault((satellite, bin_number), Spans.joined(parts))

    def _track(self, satellite: int, manoeuvres: Manoeuvres) -> tuple[Array, Array]:
        """At each step of SGP4's clock: the direction of a bin's middle flight, and how far from it any may see."""
        step_s = self._step_s[satellite]
        last_s = manoeuvres.offsets(np.arange(3), np.full(3, self.mission.duration_s)).clock_s.max()
        clock_s = np.arange(0, last_s + step_s, step_s)
        flights = [np.full(len(clock_s), flight) for flight in (_LEAST, _MIDDLE, _GREATEST)]
        times_s = np.array([manoeuvres.time_s(flight, clock_s) for flight in flights])
        offsets = [manoeuvres.offsets(flight, time_s) for flight, time_s in zip(flights, times_s, strict=True)]
        unburned, ahead = self.constellation.ephemeris.at(np.full(len(clock_s), satellite), clock_s)
        position = offsets[_MIDDLE].applied(unburned, ahead, self.sight.spin_rad(times_s[_MIDDLE]))
        direction = position / length(position)

        # A pass may come between two steps, and for a burn at either edge of the bin.
        stride_rad = length(np.diff(direction, axis=1, append=direction[:, -2:-1]))
        turn_rad = np.array([own.turn_rad for own in offsets])
        longitude_rad = np.array([own.node_rad for own in offsets]) - self.sight.spin_rad(times_s)
        spread_rad = np.abs(turn_rad - turn_rad[_MIDDLE]) + np.abs(longitude_rad - longitude_rad[_MIDDLE])
        slack_rad = _SAFETY * maximum_filter1d(stride_rad / 2 + spread_rad.max(axis=0), 3)
        radius_km = length(unburned) * np.max([own.scale for own in offsets], axis=0)
        return direction, self.sight.reach_rad(maximum_filter1d(radius_km, 3)) + slack_rad


@lru_cache(maxsize=4)
def lookout_for(mission: Mission) -> Lookout:
    """Copies of a problem share one, with all that it has worked out."""
    return Lookout(mission)
