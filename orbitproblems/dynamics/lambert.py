"""Lambert's problem for many rows at once, within one revolution, in the variables of Izzo (2015)."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from orbitproblems.arrays import Array


def lambert(r1: Array, r2: Array, duration: ArrayLike, mu: float, pole: ArrayLike = (0, 0, 1)) -> tuple[Array, Array]:
    """The (rows, 3) velocities at both ends of the conic that runs anticlockwise about `pole`.

    At 180°, where the ends fix no plane, it is the one normal to `pole`. A row with no solution gets NaN.
    """
    with np.errstate(all="ignore"):
        radius1, radius2, chord = (np.linalg.norm(v, axis=1, keepdims=True) for v in (r1, r2, r2 - r1))
        out1, out2 = r1 / radius1, r2 / radius2
        normal, pole = np.cross(out1, out2), np.asarray(pole, dtype=float)
        sine = np.linalg.norm(normal, axis=1, keepdims=True)
        way = np.where((normal * pole).sum(axis=1, keepdims=True) < 0, -1.0, 1.0)
        upright = pole - out1 * (out1 * pole).sum(axis=1, keepdims=True)
        normal = np.where(sine > 1e-12, way * normal, upright)
        normal /= np.linalg.norm(normal, axis=1, keepdims=True)

        half_angle = np.arctan2(sine, (out1 * out2).sum(axis=1, keepdims=True)) / 2
        semiperimeter, mean_radius = (radius1 + radius2 + chord) / 2, np.sqrt(radius1 * radius2)
        shape = way * mean_radius * np.cos(half_angle) / semiperimeter  # λ
        x = _solve(shape, np.reshape(duration, (-1, 1)) * np.sqrt(2 * mu / semiperimeter**3))

        y = np.sqrt(1 - shape**2 * (1 - x**2))
        speed, skew = np.sqrt(mu * semiperimeter / 2), (radius1 - radius2) / chord
        minus, plus = speed * (shape * y - x), speed * (shape * y + x)
        momentum = speed * 2 * mean_radius * np.sin(half_angle) / chord * (y + shape * x)
        return (
            ((minus - skew * plus) * out1 + momentum * np.cross(normal, out1)) / radius1,
            (-(minus + skew * plus) * out2 + momentum * np.cross(normal, out2)) / radius2,
        )


def _log_time(shape: Array, log_x: Array) -> Array:
    """Battin's hypergeometric form, which holds for every conic. `log_x` is log(1 + x)."""
    x = np.expm1(log_x)
    eta = np.sqrt(1 - shape**2 * (1 - x**2)) - shape * x
    series = scipy.special.hyp2f1(3, 1, 2.5, (1 - shape - x * eta) / 2)
    result: Array = np.log(2 / 3 * eta**3 * series + 2 * shape * eta)
    return result


def _solve(shape: Array, time: Array) -> Array:
    """The secant method, in logarithms, where the time falls along a nearly straight line."""
    goal = np.log(time)
    old, old_error = np.zeros_like(shape), _log_time(shape, np.zeros_like(shape)) - goal
    new = old + (old_error / 1.5).clip(-2, 2)
    for _ in range(60):
        unsettled = np.abs(new - old) > 1e-13
        if not unsettled.any():
            break
        error = _log_time(shape, new) - goal
        slope = (error - old_error) / (new - old)
        step = np.where(unsettled & (slope < 0), -error / slope, 0).clip(-1, 1)
        old, old_error, new = new, error, new + step
    return np.where(np.abs(old_error) < 1e-9, np.expm1(new), np.nan)
