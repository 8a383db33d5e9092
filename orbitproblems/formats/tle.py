"""Two-line element sets, with or without name lines. The columns are those of Vallado et al. 2006, appendix B."""

import calendar
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from orbitproblems.formats.element_set import ElementSet, Listing, catalogue_number, require_plain_sgp4
from orbitproblems.formats.text_files import faults_at

_WIDTH = 69
_LONGEST_NAME = 50  # The standard allows 24. A line much longer is prose, or a damaged line of elements.
_START = re.compile(r"[12]\s+[A-Z]?\d.{16}")
_DIGIT_VALUES = bytes(int(c) if c in "0123456789" else c == "-" for c in map(chr, range(256)))

# A checksum counts neither letters nor blanks, so it misses an O typed for a 0, and a field that has slipped
# sideways. Hence each field has its first and last column, counted from 1, and a pattern.
_ANGLE = r" *\d+\.\d{4}"
_FIELDS = {
    "catalogue number": (3, 7, r" *\d+|[A-HJ-NP-Z]\d{4}"),
    "epoch": (18, 33, r" \d\d *\d+\.\d{8} "),
    "drag term": (53, 62, r" ([ +-]\d{5}[ +-]\d| *0?) "),
    "ephemeris type": (63, 64, r"[ \d] "),
    "inclination": (8, 16, rf" {_ANGLE}"),
    "node": (17, 25, rf" {_ANGLE}"),
    "eccentricity": (26, 33, r" +\d+"),
    "argument of perigee": (34, 42, rf" {_ANGLE}"),
    "mean anomaly": (43, 51, rf" {_ANGLE}"),
    "mean motion": (52, 63, r" +\d+\.\d{8}"),
}
_PATTERNS = {name: re.compile(pattern) for name, (_, _, pattern) in _FIELDS.items()}


@dataclass(frozen=True)
class _Line:
    source: str
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"{self.source}, line {self.number}"

    @property
    def satellite(self) -> int | None:
        return catalogue_number(self.text[2:7])

    def fault(self, what: str) -> ValueError:
        return ValueError(f"{self.place}: {what}")

    def field(self, name: str) -> str:
        first, last, _ = _FIELDS[name]
        text = self.text[first - 1 : last]
        if not _PATTERNS[name].fullmatch(text):
            raise self.fault(f"{text.strip()!r}, in columns {first} to {last}, is no {name}. Copy the line again.")
        return text


def is_line(text: str) -> bool:
    """Whether this is meant as a line of elements, whole or not."""
    return _START.match(text.strip()) is not None


def joined(value: Any) -> Any:
    """A list of a file's lines as one text. Anything else comes back as it is."""
    is_text = isinstance(value, list | tuple) and all(isinstance(item, str) for item in value)
    if is_text and any(is_line(item) and "\n" not in item.strip() for item in value):
        return "\n".join(item.rstrip("\r\n") for item in value)
    return value


def listings(text: str, source: str) -> Iterator[Listing]:
    """Every set in the text, and every stray half of one. Any other line is a name if a set follows it."""
    lines = [_Line(source, n, line.strip()) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    name, index = None, 0
    while index < len(lines):
        line, index = lines[index], index + 1
        if not is_line(line.text):
            is_name = len(line.text) <= _LONGEST_NAME and not line.text.startswith("#")
            name = line.text.removeprefix("0 ").strip() if is_name else None
            continue
        following = lines[index] if index < len(lines) else None
        if line.text[0] == "1" and following and following.text[0] == "2" and is_line(following.text):
            index += 1
            # If the two numbers differ, either satellite may be the one that was meant.
            for satellite in dict.fromkeys([line.satellite, following.satellite]):
                yield Listing(line.place, satellite, name, partial(_read, line, following, name))
        else:
            yield Listing(line.place, line.satellite, name, partial(_refuse_half, line))
        name = None


def _refuse_half(line: _Line) -> ElementSet:
    missing = "second" if line.text[0] == "1" else "first"
    raise line.fault(f"the {missing} line of this element set is missing or damaged. Copy both of its lines.")


def _read(one: _Line, two: _Line, name: str | None) -> ElementSet:
    # A line that is one short beside a whole one has lost a character, and not always its last.
    has_checksums = max(len(one.text), len(two.text)) >= _WIDTH
    for line in (one, two):
        _check(line, has_checksums)
    if one.satellite != two.satellite:
        raise two.fault(f"this is of satellite {two.satellite}, but line {one.number} is of {one.satellite}.")
    ephemeris_type = int(one.field("ephemeris type").strip() or 0)
    with faults_at(one.place):
        require_plain_sgp4(ephemeris_type)
    numbers = {
        "revolutions_a_day": float(two.field("mean motion")),
        "eccentricity": int(two.field("eccentricity")) / 1e7,
        "inclination_deg": float(two.field("inclination")),
        "raan_deg": float(two.field("node")),
        "argument_of_perigee_deg": float(two.field("argument of perigee")),
        "mean_anomaly_deg": float(two.field("mean anomaly")),
        "bstar": _drag_term(one),
    }
    epoch, lines = _epoch(one), f"{one.text[:_WIDTH]}\n{two.text[:_WIDTH]}"
    with faults_at(two.place):
        return ElementSet(epoch, **numbers, number=one.satellite, name=name, lines=lines)


def _check(line: _Line, has_checksum: bool) -> None:
    """Remarks may follow a line, after a blank."""
    text, remark = line.text[:_WIDTH], line.text[_WIDTH:]
    if len(text) < (_WIDTH if has_checksum else _WIDTH - 1) or remark[:1].strip() or not text.isascii():
        raise line.fault(
            f"a TLE line has {_WIDTH} plain characters in fixed columns, and this one ({len(line.text)} long) "
            "does not. Copy it again with its spaces unchanged."
        )
    line.field("catalogue number")
    checksum = sum(text[: _WIDTH - 1].encode().translate(_DIGIT_VALUES)) % 10
    if has_checksum and text[-1] != str(checksum):
        raise line.fault(f"the checksum is {text[-1]!r} but should be {checksum}. Copy the line again.")


def _epoch(line: _Line) -> datetime:
    text = line.field("epoch")[1:]
    two_digits, day = int(text[:2]), float(text[2:])
    year = two_digits + (1900 if two_digits >= 57 else 2000)  # Nothing flew before 1957.
    if day >= 367 + calendar.isleap(year):  # Sets of New Year's Day have been dated as the old year's day 366.
        raise line.fault(f"the epoch is on day {day:.0f} of a year. Copy the line again.")
    return datetime(year, 1, 1, tzinfo=UTC) + timedelta(days=day - 1)


def _drag_term(line: _Line) -> float:
    """B*, in which "-11606-4" means -0.11606e-4."""
    text = line.field("drag term")[1:-1]
    if not text.strip(" 0"):
        return 0.0
    sign, digits, exponent = text[0], text[1:6], text[6:]
    return float(f"{sign}.{digits}") * 10.0 ** int(exponent)
