"""The directions in which trajectories leave a periodic orbit, or arrive at it."""

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.three_body import cr3bp


def is_unstable(monodromy: Array) -> bool:
    values = np.linalg.eigvals(monodromy)
    largest = values[np.abs(values).argmax()]
    return bool(largest.imag == 0 and abs(largest) > 1.01)  # Rounding splits the pair at 1.


def manifold_directions(
    state: Array, period: float, monodromy: Array, mu: float, count: int, sense: int
) -> tuple[Array, Array]:
    """States at `count` even phases from zero, with the unit unstable (`sense` 1) or stable (-1) eigenvector."""
    values, vectors = np.linalg.eig(monodromy)
    vector = vectors[:, (sense * np.abs(values)).argmax()].real
    phases = np.arange(count) / count
    # Carry the vector the way it grows, or rounding errors would swamp it.
    flight = cr3bp.TRANSITION.fly(np.tile(state, (count, 1)), period * (phases - (sense < 0) * (phases > 0)), [mu])
    directions = flight.sensitivity @ (vector * (np.sign(vector[0]) or 1))
    return flight.state.copy(), directions / np.linalg.norm(directions, axis=1, keepdims=True)
