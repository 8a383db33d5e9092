"""The periodic orbit that a rounded state and period stand for."""

import numpy as np

from orbitproblems.arrays import Array
from orbitproblems.three_body import cr3bp

_ROUNDING = 2e-3  # A state typed to three decimals, or more, is this near to its orbit.
_NEWTON_STEPS, _CLOSED = 12, 1e-11
# Where the flights forwards and backwards meet, in periods. Midway errors grow least, unless that is near a body.
_MEETINGS = (0.5, 0.25, 0.9)


def closed_orbit(state: Array, period: float, mu: float) -> tuple[Array, float] | None:
    """The nearest state and period that close, if they are within rounding. Zeros stay, and so does any symmetry."""
    typed = np.append(state, period)
    for meeting in _MEETINGS:
        closed = _newton(typed, mu, meeting)
        if closed is not None and np.abs(closed - typed).max() < _ROUNDING:
            return closed[:-1], float(closed[-1])
    return None


def _newton(typed: Array, mu: float, meeting: float) -> Array | None:
    guess, is_free = typed.copy(), typed != 0
    shares = np.array([meeting, meeting - 1])
    for _ in range(_NEWTON_STEPS):
        state, period = guess[:-1], guess[-1]
        flight = cr3bp.TRANSITION.fly([state, state], shares * period, [mu])
        if not flight.arrived.all():
            return None
        forwards, backwards = flight.state
        if np.abs(forwards - backwards).max() < _CLOSED:
            return guess
        by_state = flight.sensitivity[0] - flight.sensitivity[1]
        by_period = (shares * [1, -1]) @ cr3bp.derivative(flight.state, mu)
        jacobian = np.column_stack([by_state, by_period])[:, is_free]
        # Family and phase are free, so each step is the shortest from what was typed, lest it drift along them.
        gap_at_typed = forwards - backwards + jacobian @ (typed - guess)[is_free]
        guess[is_free] = typed[is_free] - np.linalg.lstsq(jacobian, gap_at_typed, rcond=1e-7)[0]
    return None
