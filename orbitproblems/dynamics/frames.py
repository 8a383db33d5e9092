"""Turning vectors into EME2000, the axes of the Earth's mean equator and equinox at J2000.

ICRF's axes lie within 0.03 arcseconds of these, and are taken as the same. `days` count from 2000-01-01T12:00;
axes move so slowly that UTC serves as well as TT.
"""

import erfa
import numpy as np
from numpy.typing import ArrayLike

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.constants import BODIES, OBLIQUITY_J2000_DEG

_EQUATORS = {f"{body.upper()}_EQUATOR": body for body in BODIES}
AXES = ("EME2000", "GCRF", "ICRF", "TEME", "ECLIPJ2000", *_EQUATORS)


def axes_of(body: str) -> str:
    """The name of the axes from which an `Orbit` about this body counts its angles."""
    return {"earth": "EME2000", "sun": "ECLIPJ2000"}.get(body, f"{body.upper()}_EQUATOR")


def to_eme2000(axes: str, days: ArrayLike = 0.0) -> Array:
    """The matrix that turns a vector from `axes` into EME2000: (3, 3), or for TEME one for each of `days`."""
    checks.choice("axes", axes, AXES)
    if axes == "TEME":
        return _from_teme(np.asarray(days, dtype=float))
    if axes == "ECLIPJ2000":
        return _from_plane(node_deg=0.0, inclination_deg=OBLIQUITY_J2000_DEG)
    if axes in ("EME2000", "GCRF", "ICRF", "EARTH_EQUATOR"):
        return np.eye(3)
    right_ascension, declination = _pole_deg(_EQUATORS[axes], days=float(np.min(days)))
    return _from_plane(node_deg=right_ascension + 90, inclination_deg=90 - declination)


def turned(matrix: Array, vectors: Array) -> Array:
    """(..., 3) vectors, or (..., 6) positions and velocities, after a (3, 3) or (..., 3, 3) rotation."""
    triples = vectors.reshape(*vectors.shape[:-1], -1, 3)
    result: Array = (triples @ np.swapaxes(matrix, -1, -2)).reshape(vectors.shape)
    return result


def _from_teme(days: Array) -> Array:
    """Vallado et al. 2006, appendix C: TEME has the true equator, and the mean equinox."""
    to_true_of_date = erfa.pnm80(erfa.DJ00, days)
    to_teme = erfa.rz(erfa.eqeq94(erfa.DJ00, days), to_true_of_date)
    return np.swapaxes(np.asarray(to_teme), -1, -2)


def _from_plane(node_deg: float, inclination_deg: float) -> Array:
    """From the axes of a plane, whose x axis is its ascending node on the EME2000 equator."""
    to_plane = erfa.rx(np.radians(inclination_deg), erfa.rz(np.radians(node_deg), np.eye(3)))
    return np.transpose(to_plane)


def _pole_deg(body: str, days: float) -> tuple[float, float]:
    right_ascension, declination = BODIES[body].pole_deg
    if body != "moon":
        return right_ascension, declination
    # The Moon's pole circles the ecliptic's with its node, in 18.6 years. These are the largest terms of
    # Archinal et al. 2011, table 2, and are good to 0.05°.
    node = np.radians(125.045 - 0.0529921 * days)
    return (
        right_ascension - 3.8787 * np.sin(node) - 0.1204 * np.sin(2 * node),
        declination + 1.5419 * np.cos(node) + 0.0239 * np.cos(2 * node),
    )
