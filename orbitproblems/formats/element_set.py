"""One satellite's mean elements for SGP4, whichever format they came in."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from sgp4.api import SGP4_ERRORS, WGS72, Satrec

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.formats import epochs

_SGP4_DAY_ZERO = datetime(1949, 12, 31, tzinfo=UTC)
_REVOLUTIONS_A_DAY = 1440 / (2 * math.pi)  # in one radian a minute, which is sgp4's unit
_ALPHA_5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # These stand for 10 to 33. I and O would look like digits.
_NUMBER = re.compile(rf"([{_ALPHA_5}])(\d{{4}})|(\d{{1,9}})([.,]0+)?", re.ASCII)

# The keywords of CCSDS 502.0 for the fields of an ElementSet.
OMM_NUMBERS = {
    "MEAN_MOTION": "revolutions_a_day",
    "ECCENTRICITY": "eccentricity",
    "INCLINATION": "inclination_deg",
    "RA_OF_ASC_NODE": "raan_deg",
    "ARG_OF_PERICENTER": "argument_of_perigee_deg",
    "MEAN_ANOMALY": "mean_anomaly_deg",
    "BSTAR": "bstar",
}


@dataclass(frozen=True)
class ElementSet:
    """Angles are in TEME, and the mean motion is Kozai's."""

    epoch: datetime
    revolutions_a_day: float
    eccentricity: float
    inclination_deg: float
    raan_deg: float
    argument_of_perigee_deg: float
    mean_anomaly_deg: float
    bstar: float = 0.0
    number: int | None = None  # in the satellite catalogue
    name: str | None = None
    lines: str | None = None  # the two of the TLE that it was read from

    def __post_init__(self) -> None:
        checks.number("the mean motion in revolutions a day", self.revolutions_a_day, above=0, below=20)
        checks.number("the eccentricity", self.eccentricity, at_least=0, below=1)
        checks.number("the inclination", self.inclination_deg, at_least=0, at_most=180)
        for angle in (self.raan_deg, self.argument_of_perigee_deg, self.mean_anomaly_deg):
            checks.number("each angle", angle, at_least=-360, at_most=360)

    @classmethod
    def of_satrec(cls, record: Any, name: str | None = None) -> "ElementSet":
        require_plain_sgp4(record.ephtype)
        angles_rad = (record.inclo, record.nodeo, record.argpo, record.mo)
        inclination, raan, perigee, anomaly = (math.degrees(angle) for angle in angles_rad)
        epoch = epochs.from_julian_date(record.jdsatepoch, record.jdsatepochF)
        motion = record.no_kozai * _REVOLUTIONS_A_DAY
        return cls(epoch, motion, record.ecco, inclination, raan, perigee, anomaly, record.bstar, record.satnum, name)

    @property
    def label(self) -> str | None:
        return self.name or (None if self.number is None else str(self.number))

    def as_argument(self) -> str | dict[str, Any]:
        """Plain data that reads back as this set: a TLE's text, or an OMM's keys."""
        if self.lines:
            return f"0 {self.name}\n{self.lines}" if self.name else self.lines
        labels = {"OBJECT_NAME": self.name, "NORAD_CAT_ID": self.number, "EPOCH": epochs.iso(self.epoch)}
        numbers = {key: getattr(self, field) for key, field in OMM_NUMBERS.items()}
        return {key: value for key, value in labels.items() if value is not None} | numbers

    def satrec(self) -> Any:
        """A new propagator of the sgp4 package. SGP4 makes no use of the mean motion's two derivatives."""
        record = Satrec()
        record.sgp4init(
            WGS72,
            "i",
            0,  # The catalogue number plays no part, and sgp4 refuses those of nine digits.
            (self.epoch - _SGP4_DAY_ZERO) / timedelta(days=1),
            self.bstar,
            0.0,
            0.0,
            self.eccentricity,
            math.radians(self.argument_of_perigee_deg),
            math.radians(self.inclination_deg),
            math.radians(self.mean_anomaly_deg),
            self.revolutions_a_day / _REVOLUTIONS_A_DAY,
            math.radians(self.raan_deg),
        )
        record.jdsatepoch, record.jdsatepochF = epochs.julian_date(self.epoch)  # One float loses microseconds.
        return record

    def state_at(self, moment: datetime) -> Array:
        """Position and velocity in km and km/s, in TEME."""
        error, position, velocity = self.satrec().sgp4(*epochs.julian_date(moment))
        if error:
            raise ValueError(f"SGP4 cannot fly satellite {self.label} to {moment}: {SGP4_ERRORS[error]}.")
        return np.array([*position, *velocity])


@dataclass(frozen=True)
class Listing:
    """A set that has been found but not yet read, so that a catalogue is quick and its damaged sets do no harm."""

    place: str  # such as "stations.tle, line 14"
    number: int | None
    name: str | None
    read: Callable[[], ElementSet]  # raises a ValueError that names the line, if the set is damaged


def catalogue_number(value: object) -> int | None:
    """25544 from "25544", "025544" or 25544.0, and 100123 from the Alpha-5 form "A0123". None if it is no number."""
    match = _NUMBER.fullmatch(str(value).strip())
    if match is None:
        return None
    letter, last_digits, digits, _ = match.groups()
    return int(digits) if digits else (10 + _ALPHA_5.index(letter)) * 10_000 + int(last_digits)


def require_plain_sgp4(ephemeris_type: object) -> None:
    """Distributed sets have type 0. Types 1 to 3 are old names for the same family of theories."""
    if ephemeris_type == 4:
        raise ValueError("ephemeris type 4 is SGP4-XP, another theory, which SGP4 would fly wrongly. Get an SGP4 set.")
    if ephemeris_type not in (0, 1, 2, 3):
        raise ValueError(f"ephemeris type {ephemeris_type} is not SGP4's. Get a set of type 0.")
