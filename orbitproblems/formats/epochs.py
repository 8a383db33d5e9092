"""Moments in time, as users write them."""

import numbers
import re
import warnings
from datetime import UTC, date, datetime, timedelta
from typing import Any

import erfa
import numpy as np
from numpy.typing import NDArray

from orbitproblems.arrays import Array
from orbitproblems.constants import DAY_S

J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
J2000_JULIAN_DATE = 2451545.0
_MODIFIED_JULIAN_ZERO = 2400000.5
_JULIAN_DATES = (2_000_000, 3_000_000)  # the years 763 to 3501. Any other number is something else.
_TT_AHEAD_OF_TAI_S = 32.184
_GPS_BEHIND_TAI_S = 19.0

_DAY_OF_YEAR = re.compile(r"(?P<year>\d{4})[-:/](?P<day>\d{3})(?:(?P<fraction>\.\d+)|[T: ](?P<time>.+))?")
_JULIAN = re.compile(r"(?P<kind>M?JD)? *(?P<days>\d{1,7}(\.\d*)?)", re.IGNORECASE)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
# Only dates that can be read in one way. 01/02/2025 is in January or February, by country.
_CALENDAR_DATES = [
    re.compile(rf"{day}(?:,?[ T](?P<time>.+))?")
    for day in (
        r"(?P<year>\d{4})/(?P<month>\d\d?)/(?P<day>\d\d?)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
        r"(?P<day>\d\d?)[ -](?P<month>[A-Za-z]{3,9})[ -](?P<year>\d{4})",  # as STK and GMAT write it
        r"(?P<month>[A-Za-z]{3,9}) (?P<day>\d\d?), (?P<year>\d{4})",
    )
]
_WITH_SCALE = re.compile(r"(?P<clock>.*\d) *(?P<scale>UTC|TAI|TT|TDB|GPS)", re.IGNORECASE)


def utc(epoch: object, name: str = "epoch") -> datetime:
    """Any spelling of a moment, in UTC, which it is taken to be in if it names no zone or time scale.

    That is ISO 8601 text, a year and its day ("2025-060T12:00"), a Julian date (2460736.0, "MJD 60735.5"), text
    that ends in a scale ("2025-03-01T12:00 TDB"), or a time of Python, numpy, pandas, astropy or skyfield.
    """
    try:
        moment = _read(epoch)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{name} must be one moment: an ISO 8601 date such as 2030-01-31T12:00:00, a day of the year such as "
            f"2030-031T12:00:00, or a Julian date such as 2462533.0 or 'MJD 62532.5'; not {epoch!r:.80}."
        ) from None


def iso(moment: datetime) -> str:
    """The text in which problems and trajectories keep their epochs, such as 2030-01-31T12:00:00+00:00."""
    return moment.astimezone(UTC).isoformat()


def stamps(start: datetime, seconds: Array) -> NDArray[np.str_]:
    """The UTC of rising times after `start`, as ISO 8601 text to the microsecond."""
    if seconds[-1] >= (datetime.max.replace(tzinfo=UTC) - start).total_seconds():
        raise ValueError("The flight would end after the year 9999. Give an earlier --epoch.")
    if leap_seconds(start + timedelta(seconds=seconds[-1])) - leap_seconds(start) >= 1:
        warnings.warn("The flight spans a leap second, which its UTC times leave out.", stacklevel=2)
    moments = np.datetime64(start.replace(tzinfo=None), "us") + np.round(seconds * 1e6).astype("timedelta64[us]")
    return np.asarray(np.datetime_as_string(moments))


def days_from_j2000(moment: datetime) -> float:
    """UTC days from 2000-01-01T12:00."""
    return (moment - J2000) / timedelta(days=1)


def tt_days_from_j2000(moment: datetime) -> float:
    """Days of Terrestrial Time from J2000, which ephemerides take. TDB differs by under 2 ms."""
    return days_from_j2000(moment) + (leap_seconds(moment) + _TT_AHEAD_OF_TAI_S) / DAY_S


def julian_date(moment: datetime) -> tuple[float, float]:
    """UTC as whole days and the rest, which together keep the microseconds."""
    since = moment - J2000
    return J2000_JULIAN_DATE + since.days, (since.seconds + since.microseconds / 1e6) / DAY_S


def from_julian_date(days: float, more_days: float = 0.0) -> datetime:
    return J2000 + timedelta(days=days - J2000_JULIAN_DATE) + timedelta(days=more_days)


def leap_seconds(moment: datetime) -> float:
    """TAI less UTC. Past the end of ERFA's table it stays as it last was."""
    day_fraction = (moment.hour * 3600 + moment.minute * 60 + moment.second) / DAY_S
    seconds, _is_dubious = erfa.ufunc.dat(moment.year, moment.month, moment.day, day_fraction)
    return float(seconds)


def _read(epoch: Any) -> datetime:
    if isinstance(epoch, str):
        return _read_text(epoch.strip())
    if isinstance(epoch, date):  # pandas' Timestamp is one too
        return datetime.fromisoformat(epoch.isoformat())
    if isinstance(epoch, np.datetime64):
        return datetime.fromisoformat(str(epoch.astype("datetime64[us]")))
    if isinstance(epoch, numbers.Real) and _JULIAN_DATES[0] < float(epoch) < _JULIAN_DATES[1]:
        return from_julian_date(float(epoch))
    if getattr(epoch, "shape", None) == ():
        if hasattr(epoch, "utc_datetime"):  # skyfield
            return _read(epoch.utc_datetime())
        if hasattr(epoch, "jd1"):
            return _read_astropy(epoch)
    raise ValueError


def _read_astropy(time: Any) -> datetime:
    if time.scale == "utc":
        return _read(time.to_datetime(leap_second_strict="silent"))
    tai = time.tai  # astropy's own way to UTC may go online for a table of leap seconds.
    return _from_scale(from_julian_date(tai.jd1, tai.jd2), "TAI")


def _read_text(text: str) -> datetime:
    if match := _WITH_SCALE.fullmatch(text):
        return _from_scale(utc(match["clock"]), match["scale"].upper())
    if match := _DAY_OF_YEAR.fullmatch(text):
        day = date(int(match["year"]), 1, 1) + timedelta(days=int(match["day"]) - 1)
        if day.year != int(match["year"]):
            raise ValueError
        return datetime.fromisoformat(f"{day}T{match['time'] or '00'}") + timedelta(days=float(match["fraction"] or 0))
    if match := _JULIAN.fullmatch(text):
        if (match["kind"] or "").upper() == "MJD":
            return from_julian_date(_MODIFIED_JULIAN_ZERO, float(match["days"]))
        return _read(float(match["days"]))
    for pattern in _CALENDAR_DATES:
        if match := pattern.fullmatch(text):
            month = int(match["month"]) if match["month"].isdigit() else _MONTHS.index(match["month"][:3].lower()) + 1
            text = f"{date(int(match['year']), month, int(match['day']))}T{match['time'] or '00'}"
    return datetime.fromisoformat(text)


def _from_scale(clock: datetime, scale: str) -> datetime:
    """The UTC of the moment at which a clock that keeps `scale` shows this time."""
    if scale == "UTC":
        return clock
    ahead_of_tai_s = {"TAI": 0.0, "GPS": -_GPS_BEHIND_TAI_S}.get(scale, _TT_AHEAD_OF_TAI_S)
    if scale == "TDB":
        ahead_of_tai_s += erfa.dtdb(*julian_date(clock), 0.0, 0.0, 0.0, 0.0)
    tai = clock - timedelta(seconds=ahead_of_tai_s)
    roughly = tai - timedelta(seconds=leap_seconds(tai))
    return tai - timedelta(seconds=leap_seconds(roughly))
