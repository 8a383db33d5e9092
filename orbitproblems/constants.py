"""Physical constants, each with its source."""

from dataclasses import dataclass

STANDARD_GRAVITY_M_S2 = 9.80665  # exact by definition; turns specific impulse into exhaust velocity


@dataclass(frozen=True)
class Body:
    mu_km3_s2: float
    radius_km: float


BODIES = {
    "earth": Body(398600.4418, 6378.137),  # WGS 84, equatorial radius
    "moon": Body(4902.800066, 1737.4),  # JPL DE430; IAU mean radius
    "mars": Body(42828.375214, 3396.19),  # JPL DE430, with its moons; IAU equatorial radius
}
