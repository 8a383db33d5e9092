"""The four kinds of stage that a flight is made of, compiled for many rows at once.

A stage's inputs are a state followed by its own controls, and its output is a state. Derivatives run backwards:
`pull` turns (rows, k, 8) weights on the output into the (rows, k, inputs) gradients of those weighted sums.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import heyoka as hy
import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics.equations import Equations, Event
from orbitproblems.dynamics.formula import Formula
from orbitproblems.dynamics.kepler import dot
from orbitproblems.dynamics.propagator import Propagator
from orbitproblems.scenarios.orbit_transfer.burns import physics
from orbitproblems.scenarios.orbit_transfer.burns.physics import LIT_SIZE, POSITION, STATE_SIZE, VELOCITY, Vector
from orbitproblems.scenarios.orbit_transfer.mission import Mission

SWEEP = STATE_SIZE  # The first control of a coast or a burn is the angle that it sweeps.
_MOST_STEPS = 1500  # An arc that takes more is falling into the centre, escaping, or out of mass.


def _formula(function: Callable[..., Vector], *sizes: int) -> Formula:
    """Of a function whose arguments are vectors of these sizes, 1 being a scalar."""

    def expressions(*inputs: Vector) -> list[Vector]:
        arguments = np.split(np.array(inputs), np.cumsum(sizes)[:-1])
        return list(function(*(vector if len(vector) > 1 else vector[0] for vector in arguments)))

    return Formula(expressions, sum(sizes))


_DEPARTURE = _formula(lambda _, *rest: physics.departure(*rest), STATE_SIZE, 4, 1, 1)
_CONIC_COAST = _formula(physics.conic_coast, STATE_SIZE, 1)
_IGNITION = _formula(lambda state, _, *steering: physics.ignition(state, *steering), STATE_SIZE, 1, 3, 3)
_ARRIVAL = _formula(physics.arrival, STATE_SIZE, 3, 1, 1, 1)


class ClosedForm:
    """A stage that is one formula, of its inputs and then some constants."""

    def __init__(self, formula: Formula, *constants: float) -> None:
        self._formula, self._constants = formula, np.array([constants])

    def fly(self, inputs: Array) -> Array:
        return self._formula(inputs, self._constants)

    def pull(self, inputs: Array, weights: Array) -> Array:
        _, jacobian = self._formula.with_jacobian(inputs, self._constants)
        return weights @ np.ascontiguousarray(jacobian[..., : inputs.shape[1]])


class ConicCoast(ClosedForm):
    def lowest(self, inputs: Array, ends: Array) -> tuple[Array, Array]:
        """Each arc's least radius, and the share of its sweep at which that comes."""
        radius, share = _lower_end(inputs, ends)
        distance = np.linalg.norm(inputs[:, POSITION], axis=1)
        climb = dot(inputs[:, POSITION].T, inputs[:, VELOCITY].T)
        semi_latus = distance**2 * dot(inputs[:, VELOCITY].T, inputs[:, VELOCITY].T) - climb**2
        e_cos, e_sin = semi_latus / distance - 1, np.sqrt(semi_latus) * climb / distance
        to_periapsis = -np.arctan2(e_sin, e_cos) % math.tau
        dips = to_periapsis < inputs[:, SWEEP]
        radius[dips] = (semi_latus / (1 + np.hypot(e_cos, e_sin)))[dips]
        share[dips] = to_periapsis[dips] / inputs[dips, SWEEP]
        return radius, share

    def sample(self, inputs: Array, shares: Array) -> Array:
        """One arc's states at these shares of its sweep."""
        return self.fly(cut_short(np.tile(inputs, (len(shares), 1)), shares))


@dataclass(frozen=True)
class _Integrators:
    """Each flies from 0 to 1, with the sweep as its first parameter and the constants after it."""

    forward: Propagator
    backward: Propagator  # with the adjoint of each variable, and of the sweep
    watchful: Propagator  # marks each least radius


@cache
def _integrators(is_burn: bool, has_j2: bool) -> _Integrators:
    variables = np.array([hy.expression(f"x_{i}") for i in range(LIT_SIZE if is_burn else STATE_SIZE)])
    sweep, *constants = (hy.par[i] for i in range(4))
    oblateness = constants[2 * is_burn] if has_j2 else None
    rates = (
        physics.burn_rates(variables, oblateness, *constants[:2])
        if is_burn
        else physics.coast_rates(variables, oblateness)
    )
    motion = list(zip(variables, rates * sweep, strict=True))

    def with_adjoints() -> Equations:
        # Bryson and Ho 1975, section 2.3: λ' = −∂(λ·f)/∂x.
        adjoints = np.array([hy.expression(f"adjoint_{i}") for i in range(len(variables))])
        hamiltonian = hy.sum(list(adjoints * rates))
        slopes = np.array(hy.diff_tensors([hamiltonian], list(variables)).gradient)
        of_sweep = (hy.expression("adjoint_of_sweep"), -hamiltonian)
        return Equations([*motion, *zip(adjoints, slopes * -sweep, strict=True), of_sweep])

    climb = Event(dot(variables[POSITION], variables[VELOCITY]), direction=1, with_state=True)
    propagator = partial(Propagator, max_steps=_MOST_STEPS)
    return _Integrators(
        forward=propagator(lambda: Equations(motion), tolerance=1e-13, lanes=4),
        backward=propagator(with_adjoints, tolerance=1e-7, fast_math=True),
        watchful=propagator(lambda: Equations(motion, marks=[climb]), tolerance=1e-11, lanes=4),
    )


class Integrated:
    """A coast under J2. Its state is all that it integrates."""

    def __init__(self, integrators: _Integrators, *constants: float) -> None:
        self._integrators, self._constants = integrators, constants

    def fly(self, inputs: Array) -> Array:
        return self._ends(inputs)[:, :STATE_SIZE]

    def pull(self, inputs: Array, weights: Array) -> Array:
        ends = self._ends(inputs)
        (rows, count, _), size = weights.shape, ends.shape[1]
        seeds = np.zeros((rows, count, 2 * size + 1))
        seeds[..., :size], seeds[..., size : size + STATE_SIZE] = ends[:, None], weights
        parameters = self._parameters(inputs).repeat(count, axis=0)
        flight = self._integrators.backward.fly(seeds.reshape(rows * count, -1), -1.0, parameters)
        adjoints = np.where(flight.arrived[:, None], flight.state[:, size:], np.nan).reshape(rows, count, -1)
        return self._onto_inputs(inputs, adjoints)

    def lowest(self, inputs: Array, ends: Array) -> tuple[Array, Array]:
        """Each arc's least radius, and the share of its sweep at which that comes."""
        radius, share = _lower_end(inputs, ends)
        watched = np.flatnonzero(np.isfinite(ends).all(axis=1) & (inputs[:, SWEEP] > 0))
        if len(watched):
            arcs = inputs[watched]
            marks = self._integrators.watchful.fly(self.starts(arcs), 1.0, self._parameters(arcs)).marks
            dips = np.linalg.norm(marks.state[:, POSITION], axis=1)
            for row, dip, place in zip(watched[marks.row], dips, marks.time, strict=True):
                if dip < radius[row]:
                    radius[row], share[row] = dip, place
        return radius, share

    def sample(self, inputs: Array, shares: Array) -> Array:
        """One arc's variables at these shares of its sweep, the first of which is 0."""
        arc = inputs[None]
        return self._integrators.forward.sample(self.starts(arc)[0], shares, self._parameters(arc)[0])

    def _ends(self, inputs: Array) -> Array:
        flight = self._integrators.forward.fly(self.starts(inputs), 1.0, self._parameters(inputs))
        flight.state[~flight.arrived] = np.nan
        return flight.state

    def _parameters(self, inputs: Array) -> Array:
        parameters = np.empty((len(inputs), 1 + len(self._constants)))
        parameters[:, 0], parameters[:, 1:] = inputs[:, SWEEP], self._constants
        return parameters

    def starts(self, inputs: Array) -> Array:
        return inputs[:, :STATE_SIZE]

    def _onto_inputs(self, inputs: Array, adjoints: Array) -> Array:
        return adjoints


class Burn(Integrated):
    """Its controls are a length in radians, and the primer and its turn at ignition."""

    def starts(self, inputs: Array) -> Array:
        return _IGNITION(inputs)

    def waypoints(self, inputs: Array, count: int) -> Array:
        """(count + 1, rows, variables), evenly spaced in angle from ignition to cut-off."""
        points, parameters = [self.starts(inputs)], self._parameters(inputs)
        for _ in range(count):
            points.append(self._integrators.forward.fly(points[-1], 1 / count, parameters).state)
        return np.array(points)

    def _onto_inputs(self, inputs: Array, adjoints: Array) -> Array:
        _, jacobian = _IGNITION.with_jacobian(inputs)
        gradients = adjoints[..., :-1] @ np.ascontiguousarray(jacobian)
        gradients[..., SWEEP] += adjoints[..., -1]
        return gradients


Stage = ClosedForm | Integrated
ArcStage = ConicCoast | Integrated


@dataclass(frozen=True)
class Stages:
    departure: ClosedForm
    coast: ArcStage
    burn: Burn
    arrival: ClosedForm

    def __getitem__(self, kind: str) -> Stage:
        stage: Stage = getattr(self, kind)
        return stage

    def arc(self, kind: str) -> ArcStage:
        return self.burn if kind == "burn" else self.coast


@lru_cache(maxsize=64)
def stages_of(mission: Mission) -> Stages:
    start, end = mission.start, mission.end
    j2 = [mission.oblateness] if mission.j2 else []
    return Stages(
        ClosedForm(_DEPARTURE, math.sqrt(start.semi_latus), start.eccentricity),
        Integrated(_integrators(False, True), *j2) if j2 else ConicCoast(_CONIC_COAST),
        Burn(_integrators(True, mission.j2), mission.thrust, mission.mass_flow, *j2),
        ClosedForm(_ARRIVAL, math.sqrt(end.semi_latus), end.eccentricity, end.anomaly or 0.0),
    )


def cut_short(inputs: Array, shares: Array) -> Array:
    """With each row's sweep multiplied by its share."""
    shorter = inputs.copy()
    shorter[:, SWEEP] *= shares
    return shorter


def _lower_end(inputs: Array, ends: Array) -> tuple[Array, Array]:
    first, last = np.linalg.norm(inputs[:, POSITION], axis=1), np.linalg.norm(ends[:, POSITION], axis=1)
    return np.minimum(first, last), (last < first).astype(float)
