"""Two-line element sets: checked reading, and states from sgp4."""

import os
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
from sgp4.api import SGP4_ERRORS, Satrec
from sgp4.io import compute_checksum

from orbitproblems.arrays import Array
from orbitproblems.formats.text_files import read_text

_J2000, _J2000_JULIAN_DATE = datetime(2000, 1, 1, 12, tzinfo=UTC), 2451545.0
# A checksum does not notice a field that has slipped sideways, or a decimal comma.
_DECIMAL_POINTS = {"1": (23, 34), "2": (11, 20, 37, 46, 54)}


def read_tle(path: str | os.PathLike[str]) -> list[str]:
    """The element sets of a file, each as its two lines. Name lines and blank lines are skipped."""
    if not Path(path).is_file():
        raise ValueError(f"There is no TLE file {str(path)!r}. Check the path.")
    return parse_tle(read_text(Path(path), errors="replace"), str(path))


def parse_tle(text: str, source: str = "TLE") -> list[str]:
    sets: list[str] = []
    first: tuple[int, str] | None = None
    for number, raw in enumerate(text.splitlines(), start=1):
        line, place = raw.replace("\xa0", " ").strip().lstrip("\ufeff"), f"{source}, line {number}"
        is_elements = line[:2] in ("1 ", "2 ") and len(line) > 24  # Names have at most 24 characters.
        if not line or (first is None and not is_elements):
            continue
        expected = "1" if first is None else "2"
        if not is_elements or line[0] != expected:
            raise ValueError(f"{place}: expected line {expected} of an element set. Copy both of its lines.")
        _check_line(line, place)
        if first is None:
            first = number, line
        elif line[2:7] != first[1][2:7]:
            raise ValueError(f"{place}: this is of satellite {line[2:7]}, but line {first[0]} is of {first[1][2:7]}.")
        else:
            sets.append(f"{first[1]}\n{line}")
            first = None
    if first is not None:
        raise ValueError(f"{source}, line {first[0]}: the second line of this element set is missing.")
    return sets


def _check_line(line: str, place: str) -> None:
    if len(line) != 69 or not line.isascii() or any(line[i] != "." for i in _DECIMAL_POINTS[line[0]]):
        raise ValueError(
            f"{place}: a TLE line has 69 plain characters in fixed columns, and this one ({len(line)} long) "
            "does not. Copy it again with its spaces unchanged."
        )
    if line[68] != str(expected := compute_checksum(line)):
        raise ValueError(f"{place}: the checksum is {line[68]} but should be {expected}. Copy the line again.")


def catalog_number(tle: str) -> str:
    return tle[2:7].strip().lstrip("0")


def julian_date(moment: datetime) -> tuple[float, float]:
    """Whole days and the rest, which together keep the microseconds."""
    since = moment - _J2000
    return _J2000_JULIAN_DATE + since.days, (since.seconds + since.microseconds / 1e6) / 86400


def epoch_of(tle: str) -> datetime:
    record = Satrec.twoline2rv(*tle.splitlines())
    return _J2000 + timedelta(days=record.jdsatepoch - _J2000_JULIAN_DATE) + timedelta(days=record.jdsatepochF)


def state_at(tle: str, moment: datetime) -> Array:
    """Position and velocity in km and km/s, in the TEME frame."""
    error, position, velocity = Satrec.twoline2rv(*tle.splitlines()).sgp4(*julian_date(moment))
    if error:
        raise ValueError(f"sgp4 cannot fly satellite {catalog_number(tle)} to {moment}: {SGP4_ERRORS[error]}.")
    return np.array([*position, *velocity])
