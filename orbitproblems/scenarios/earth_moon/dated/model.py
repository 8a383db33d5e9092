"""The model with a date: the Earth with J2, and the real Moon and Sun. It is Earth-centred, in EME2000."""

from dataclasses import dataclass
from typing import Any

import heyoka as hy
import numpy as np
import scipy

from orbitproblems.arrays import Array
from orbitproblems.constants import BODIES
from orbitproblems.dynamics.equations import Equations, Event, Expression, Flight, Marks
from orbitproblems.dynamics.formula import Formula
from orbitproblems.dynamics.oblateness import bulge_pull
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.earth_moon.dated.sun_and_moon import PARAMETERS, SPAN, SunAndMoon, positions
from orbitproblems.scenarios.earth_moon.models import Z_CROSS, Placement, with_transition
from orbitproblems.scenarios.earth_moon.shooting import with_identity
from orbitproblems.scenarios.earth_moon.stations import KICK, POSITION, STATE, VELOCITY, Anchor
from orbitproblems.three_body.earth_moon import EARTH, MASSES, MOON
from orbitproblems.three_body.system import EARTH_MOON

_SUN_MASS = BODIES["sun"].mu_km3_s2 / (BODIES["earth"].mu_km3_s2 + BODIES["moon"].mu_km3_s2)
_OBLATENESS = BODIES["earth"].j2 * EARTH_MOON.radii[EARTH] ** 2
_POLE = np.array([0.0, 0, 1])
_INSTANT = 1e-4  # for differences in time


def _squared(vector: Any) -> Expression:
    return hy.sum([part**2 for part in vector])


def _rates(state: list[Expression], time: Expression, parameters: list[Expression]) -> list[Expression]:
    """Montenbruck and Gill (2000), sections 3.2 and 3.3. A third body pulls on the Earth too."""
    position = np.array(state[POSITION])
    acceleration = (bulge_pull(position, _OBLATENESS) - position * _squared(position) ** -1.5) * MASSES[EARTH]
    for mass, body in zip((MASSES[MOON], _SUN_MASS), positions(time, parameters), strict=True):
        offset = position - body
        acceleration -= offset * (mass * _squared(offset) ** -1.5) + body * (mass * _squared(body) ** -1.5)
    return [*state[VELOCITY], *acceleration]


def _equations() -> Equations:
    state, parameters = hy.make_vars("x", "y", "z", "vx", "vy", "vz"), [hy.par[i] for i in range(PARAMETERS)]
    rates = list(zip(state, _rates(state, hy.time, parameters), strict=True))
    time = hy.expression("time")
    moon = positions(time, parameters)[0]
    moon_state = np.array(hy.subs([*moon, *(hy.diff(part, time) for part in moon)], {time: hy.time}))
    climbs = [
        hy.sum(list(relative[POSITION] * relative[VELOCITY])) for relative in (np.array(state), state - moon_state)
    ]
    return Equations(with_transition(rates), marks=[Event(climb, direction=1, with_state=True) for climb in climbs])


_PROPAGATOR = Propagator(_equations, tolerance=1e-13, lanes=4, max_steps=1000, compact=True, fast_math=True)
_RATES = Formula(lambda *inputs: _rates(list(inputs[:6]), inputs[6], list(inputs[7:])), 7 + PARAMETERS)


@dataclass(frozen=True, eq=False)
class EphemerisModel:
    """Sites are placed in axes that follow the Moon: x towards it, and z along its angular momentum.

    An Earth orbit's axes are turned from there towards the equator, by the share `tilt` of the way.
    """

    sky: SunAndMoon
    tilt: float

    def place(self, anchor: Anchor, times: Array, sites: Array) -> Placement:
        around = np.concatenate([times, times - _INSTANT, times + _INSTANT])
        matrices, origins = self._frames(anchor, around)
        placed = (matrices @ np.tile(sites, (3, 1))[:, :, None])[:, :, 0]
        placed[:, STATE] += origins
        now, before, after = np.split(placed, 3)
        return Placement(now, matrices[: len(times)], (after - before) / (2 * _INSTANT))

    def _frames(self, anchor: Anchor, times: Array) -> tuple[Array, Array]:
        """The (rows, 9, 9) matrices that turn sites into EME2000, and the states from which they are measured."""
        moon = self.sky.moon_states(times)
        momentum = np.cross(moon[:, POSITION], moon[:, VELOCITY])
        distance, spin = np.linalg.norm(moon[:, POSITION], axis=1), np.linalg.norm(momentum, axis=1)
        x, z = moon[:, POSITION] / distance[:, None], momentum / spin[:, None]
        axes = np.stack([x, np.cross(z, x), z], axis=2)
        if anchor == Anchor.EARTH:
            hinge = np.cross(z, _POLE)
            turns = hinge * (self.tilt * np.arccos(z[:, 2]) / np.linalg.norm(hinge, axis=1))[:, None]
            axes = scipy.spatial.transform.Rotation.from_rotvec(turns).as_matrix() @ axes
        matrices = np.zeros((len(times), 9, 9))
        for part in (POSITION, VELOCITY, KICK):
            matrices[:, part, part] = axes
        if anchor == Anchor.ROTATING:
            # The frame pulsates with the distance d: r = d ρ, and v = ḋ ρ + (h/d) ẑ × ρ + sqrt(GM/d) ρ′.
            d, h, climb = (value[:, None, None] for value in (distance, spin, np.vecdot(x, moon[:, VELOCITY])))
            matrices[:, POSITION, POSITION] = d * axes
            matrices[:, VELOCITY, POSITION] = climb * axes + h / d * axes @ Z_CROSS
            matrices[:, VELOCITY, VELOCITY] = axes / np.sqrt(d)
        return matrices, np.zeros_like(moon) if anchor == Anchor.EARTH else moon

    def bodies(self, times: Array) -> Array:
        return np.stack([np.zeros((len(times), 6)), self.sky.moon_states(times)], axis=1)

    def rates(self, times: Array, states: Array) -> Array:
        return _RATES(states, times[:, None], self.sky.parameters(self.sky.span_of(times)))

    def fly(self, states: Array, starts: Array, ends: Array) -> Flight:
        """A span at a time, since each has its own polynomials."""
        spans, last_spans = self.sky.span_of(starts), self.sky.span_of(ends)
        flights = []
        for _ in range(1 + np.abs(last_spans - spans).max()):
            stops = np.where(spans == last_spans, ends, SPAN * (spans + (last_spans > spans)))
            flights.append(_PROPAGATOR.fly(states, stops - starts, self.sky.parameters(spans), starts))
            states = np.where(flights[-1].arrived[:, None], flights[-1].state, np.nan)
            starts, spans = stops, spans + np.sign(last_spans - spans)
        columns = zip(*(vars(flight.marks).values() for flight in flights), strict=True)
        return flights[-1]._replace(marks=Marks(*map(np.concatenate, columns)))

    def coast(self, states: Array, starts: Array, ends: Array) -> Array:
        flight = self.fly(with_identity(states), starts, ends)
        return np.where(flight.arrived[:, None], flight.state[:, STATE], np.nan)

    def sample(self, state: Array, times: Array) -> Array:
        spans, pieces = self.sky.span_of(times), []
        for span in np.unique(spans):
            within = times[spans == span]
            first = with_identity(self.coast(state[None], times[:1], within[:1]))[0]
            pieces.append(_PROPAGATOR.sample(first, within, self.sky.parameters(span[None])[0]))
        return np.vstack(pieces)[:, STATE]
