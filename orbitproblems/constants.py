"""Physical constants, each with its source."""

from dataclasses import dataclass

STANDARD_GRAVITY_M_S2 = 9.80665  # exact by definition; turns specific impulse into exhaust velocity
ASTRONOMICAL_UNIT_KM = 149_597_870.7  # exact by IAU 2012 Resolution B2
HOUR_S, DAY_S = 3600.0, 86400.0
EARTH_FLATTENING = 1 / 298.257223563  # WGS 84
EARTH_SPIN_RAD_S = 7.2921158553e-5  # the rate of Greenwich mean sidereal time
GEO_RADIUS_KM = 42164.17  # where a circular orbit takes one sidereal day
OBLIQUITY_J2000_DEG = 84381.448 / 3600  # IAU 1976, which defines the J2000 ecliptic


@dataclass(frozen=True)
class Body:
    mu_km3_s2: float
    radius_km: float
    j2: float = 0.0  # for this radius
    pole_deg: tuple[float, float] = (0.0, 90.0)  # the north pole's right ascension and declination at J2000


# Radii are equatorial, but for the Moon's mean one. They and the poles are the IAU's (Archinal et al. 2018).
# Each comment names the source of mu and then of J2. A J2 published for another radius is scaled to ours.
BODIES = {
    # JPL DE405; DE440
    "sun": Body(1.32712440018e11, 695700.0, 2.2e-7, (286.13, 63.87)),
    # JPL DE440; Mazarico et al. 2014
    "mercury": Body(22031.868551, 2440.53, 5.03e-5, (281.0103, 61.4155)),
    # JPL DE430; Konopliv et al. 1999
    "venus": Body(324858.592, 6051.8, 4.404e-6, (272.76, 67.16)),
    # WGS 84, as is the radius; EGM96
    "earth": Body(398600.4418, 6378.137, 1.08262668e-3, (0.0, 90.0)),
    # JPL DE430 for both. The pole is the mean one, which the true one circles: see dynamics/frames.py.
    "moon": Body(4902.800066, 1737.4, 2.0321568e-4 * (1738.0 / 1737.4) ** 2, (269.9949, 66.5392)),
    # JPL DE430, with its moons; Konopliv et al. 2016
    "mars": Body(42828.375214, 3396.19, 1.9566e-3 * (3396.0 / 3396.19) ** 2, (317.681, 52.886)),
    # JPL JUP365, the planet alone; Iess et al. 2018
    "jupiter": Body(126686531.9, 71492.0, 1.469657e-2, (268.057, 64.496)),
    # JPL SAT441, the planet alone; Iess et al. 2019
    "saturn": Body(37931206.2, 60268.0, 1.629057e-2 * (60330.0 / 60268.0) ** 2, (40.589, 83.537)),
    # Jacobson 2014 for both, the planet alone
    "uranus": Body(5793951.3, 25559.0, 3.5107e-3, (257.311, -15.175)),
    # Jacobson 2009 for both, the planet alone
    "neptune": Body(6835100.0, 24764.0, 3.4084e-3 * (25225.0 / 24764.0) ** 2, (299.334, 42.950)),
}
