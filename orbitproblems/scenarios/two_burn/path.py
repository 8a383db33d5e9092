"""The path between the ends of a two-burn transfer: its low points, and samples of it."""

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.dynamics import kepler
from orbitproblems.scenarios.two_burn.model import Traced, Transfers, TwoBurnModel, chain, vectors
from orbitproblems.scenarios.two_burn.thrust import burn_propagator, thrust, to_cartesian
from orbitproblems.trajectory import Arc


def least_radii(model: TwoBurnModel, transfers: Transfers) -> Traced:
    """The least radius of each of the three arcs after its start, for a model not `as_published`.

    The radius is stationary at a low point, so its derivatives are those at a fixed time.
    """
    X, cutoff = transfers.rows, transfers.cutoff
    chi = model.anomaly_unit * X[:, model.sweep_column]
    to_periapsis = kepler.chi_to_periapsis(*vectors(cutoff.value.T))
    coasted = model.coast(cutoff, np.fmin(chi, to_periapsis), follows_row=chi < to_periapsis)
    radii = [
        _least_of_burn(model, model.start(X, gradients=cutoff.slope is not None), cutoff, X, 0),
        _radius(coasted.columns(slice(-2))),
        _least_of_burn(model, transfers.ignition, transfers.end, X, 1),
    ]
    slopes = [radius.slope for radius in radii if radius.slope is not None]
    return Traced(np.hstack([radius.value for radius in radii]), np.hstack(slopes) if slopes else None)


def _radius(state: Traced) -> Traced:
    position = state.columns(slice(None, None, 3))  # rho and z
    radius = np.sqrt((position.value**2).sum(axis=1, keepdims=True))
    if position.slope is None:
        return Traced(radius, None)
    return Traced(radius, chain((position.value / radius)[:, None], position.slope))


def _least_of_burn(model: TwoBurnModel, start: Traced, end: Traced, X: Array, burn: int) -> Traced:
    size = 5 if len(model.steering_columns(burn)) == 8 else 3
    propagator = burn_propagator(size == 5, model.basis, "low points")
    flight = propagator.fly(start.value[:, :size], 1.0, model.burn_parameters(X, burn))
    least, marks = _radius(end), flight.marks
    radii = np.sqrt((marks.state[:, ::3] ** 2).sum(axis=1))
    dips = np.flatnonzero((marks.time > 0) & (radii < least.value[marks.row, 0]))
    if len(dips):
        dips = dips[np.argsort(radii[dips])]
        rows, deepest = np.unique(marks.row[dips], return_index=True)
        dipping = Traced(start.value[rows], None if start.slope is None else start.slope[rows])
        radius = _radius(model.burn(dipping, X[rows], burn, marks.time[dips[deepest]])[0])
        least.value[rows] = radius.value
        if least.slope is not None:
            least.slope[rows] = radius.slope
    return least


def sample_arcs(model: TwoBurnModel, x: Array, samples: int) -> list[Arc]:
    """The three arcs of one flyable row, in Cartesian coordinates."""
    first = _sample_burn(model, x, 0, np.array([1.0, 0, 0, 0, 1, 0]), 0.0, samples)
    anomalies = np.linspace(0, model.anomaly_unit * x[model.sweep_column], samples)
    glide = kepler.coast if model.as_published else kepler.coast_on_conic
    position, velocity, times = glide(first.state[-1, :3], first.state[-1, 3:], anomalies)
    coast = Arc("coast", first.time[-1] + times, np.column_stack(position + velocity), np.zeros((samples, 3)))
    return [first, coast, _sample_burn(model, x, 1, coast.state[-1], coast.time[-1], samples)]


def _sample_burn(model: TwoBurnModel, x: Array, burn: int, start: Array, time: float, samples: int) -> Arc:
    parameters = model.burn_parameters(x[None], burn)[0]
    spatial = len(model.steering_columns(burn)) == 8
    px, py, pz, vx, vy, vz = start
    rho = np.hypot(px, py)
    state = [rho, (px * vx + py * vy) / rho, (px * vy - py * vx) / rho, *([pz, vz] if spatial else [])]
    fractions = np.linspace(0, 1, samples)
    propagator = burn_propagator(spatial, model.basis, "drawing")
    *states, theta = propagator.sample([*state, np.arctan2(py, px)], fractions, parameters).T
    position, velocity = (np.broadcast_arrays(*vector) for vector in vectors(states))
    return Arc(
        "burn",
        time + parameters[0] * fractions,
        np.hstack([to_cartesian(theta, *position), to_cartesian(theta, *velocity)]),
        to_cartesian(theta, *thrust(list(parameters), fractions, model.basis)),
    )
