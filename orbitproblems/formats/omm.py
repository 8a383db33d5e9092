"""CCSDS Orbit Mean-Elements Messages in JSON, CSV, XML and KVN.

Each message is cut out of the text and read alone, so that a damaged one has a line and spoils no other.
"""

import html
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

from orbitproblems import checks
from orbitproblems.formats import epochs
from orbitproblems.formats.element_set import OMM_NUMBERS, ElementSet, Listing, catalogue_number, require_plain_sgp4
from orbitproblems.formats.tables import Row, as_number, csv_rows
from orbitproblems.formats.text_files import faults_at

Pairs = Iterable[tuple[Any, Any]]

# What a message must say, if it says anything, for SGP4 to fly it rightly.
_SGP4_SETTINGS = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP", "SDP4", "TLE"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
}
_KEYWORDS = {"OBJECT_NAME", "NORAD_CAT_ID", "EPOCH", "EPHEMERIS_TYPE", *OMM_NUMBERS, *_SGP4_SETTINGS}
_TELLTALES = {"MEAN_MOTION", "RA_OF_ASC_NODE", "NORAD_CAT_ID"}  # Nothing else that gives an orbit has these.

_SNIFFED = 100_000  # characters, within which a text shows its format
_LONGEST_JSON_MESSAGE = 10_000
_JSON_TELLTALE = re.compile(rf'"({"|".join(_TELLTALES)})"\s*:', re.IGNORECASE)
_JSON_VALUE = re.compile(r'"(\w+)"\s*:\s*"?([^",}]*)')
_XML_BORDER = re.compile(r"</?(?:\w+:)?segment\b")
_XML_VALUE = re.compile(r"<(?:\w+:)?([A-Z_]+)(?:\s[^<>]*)?>([^<]*)</")
_XML_COMMENT = re.compile(r"<!--.*?(-->|\Z)", re.DOTALL)
_XML_CDATA = re.compile(r"<!\[CDATA\[(.*?)(\]\]>|\Z)", re.DOTALL)
_KVN_BORDER = re.compile(r"\n[ \t]*(?=(CCSDS_OMM_VERS|OBJECT_NAME)[ \t]*=)")
_KVN_VALUE = re.compile(r"^[ \t]*([A-Z_]+)[ \t]*=(.*?)(?:\[(?i:deg|rev/day|1/ER)\][ \t]*)?$", re.MULTILINE)
# A catalogue is searched by these two alone, which is several times quicker than reading all of it.
_XML_LABEL = re.compile(r"(OBJECT_NAME|NORAD_CAT_ID)(?:\s[^<>]*)?>([^<]*[^<\s])\s*</")
_KVN_LABEL = re.compile(r"(OBJECT_NAME|NORAD_CAT_ID)[ \t]*=(.*)")


def is_message(value: object) -> bool:
    return isinstance(value, Mapping) and _has_telltale(value)


def listing(message: Mapping[Any, Any], place: str) -> Listing:
    is_standard = "OBJECT_NAME" in message and "NORAD_CAT_ID" in message
    labels = message if is_standard else {_keyword(key): value for key, value in message.items()}
    return _listing(labels, place, message.items)


def listings(text: str, source: str) -> list[Listing] | None:
    """Every message in the text, or None if it is in none of the four forms."""
    start = text[:_SNIFFED]
    if _XML_BORDER.search(start):
        return list(_from_xml(text, source))
    if _JSON_TELLTALE.search(start) and "{" in start:
        return list(_from_json(text, source))
    if _has_telltale(key for key, _ in _KVN_VALUE.findall(start)):
        return list(_from_kvn(text, source))
    rows = csv_rows(text, _has_telltale)
    return list(_from_csv(rows, source)) if rows else None


def _from_csv(rows: list[Row], source: str) -> Iterator[Listing]:
    keywords = [_keyword(label) for label in rows[0].header]
    for row in rows:
        yield _listing(dict(zip(keywords, row.cells, strict=False)), f"{source}, line {row.line}", row.pairs)


def _from_json(text: str, source: str) -> Iterator[Listing]:
    decoder, lines, position = json.JSONDecoder(), _LineCounter(text, source), 0
    while telltale := _JSON_TELLTALE.search(text, position):
        start = max(text.rfind("{", position, telltale.start()), position)
        try:
            message, length = decoder.raw_decode(text[start : start + _LONGEST_JSON_MESSAGE])
        except (ValueError, RecursionError):
            message = None
        if isinstance(message, dict) and text.count('"EPOCH"', start, start + length) <= 1:
            position = max(start + length, telltale.end())
            yield listing(message, lines.place(start))
        else:
            position = _find(text, "{", telltale.end())
            yield _listing(dict(_JSON_VALUE.findall(text, start, position)), lines.place(start), _refuse_json)


def _refuse_json() -> Pairs:
    raise ValueError("the JSON of this set is damaged. Download it again.")


def _from_xml(text: str, source: str) -> Iterator[Listing]:
    text = _XML_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    text = _XML_CDATA.sub(lambda data: html.escape(data[1]), text)
    for place, piece in _pieces(text, _XML_BORDER, source):
        labels = {key: html.unescape(value) for key, value in _XML_LABEL.findall(piece)}
        yield _listing(labels, place, partial(_XML_VALUE.findall, piece))


def _from_kvn(text: str, source: str) -> Iterator[Listing]:
    for place, piece in _pieces(text, _KVN_BORDER, source):
        yield _listing(dict(_KVN_LABEL.findall(piece)), place, partial(_KVN_VALUE.findall, piece))


def _pieces(text: str, border: re.Pattern[str], source: str) -> Iterator[tuple[str, str]]:
    """The stretches between borders that hold a message, each with its place."""
    lines = _LineCounter(text, source)
    for start, end in pairwise([0, *(found.end() for found in border.finditer(text)), len(text)]):
        piece = text[start:end]
        if "MEAN_MOTION" in piece or "EPOCH" in piece:
            yield lines.place(start), piece


def _listing(labels: Mapping[str, Any], place: str, pairs: Callable[[], Pairs]) -> Listing:
    number = catalogue_number(labels.get("NORAD_CAT_ID"))
    name = " ".join(str(labels.get("OBJECT_NAME") or labels.get("NAME") or "").split())
    known_name = None if name.upper() in ("", "UNKNOWN") else name
    return Listing(place, number, known_name, partial(_read, pairs, place, number, known_name))


def _read(pairs: Callable[[], Pairs], place: str, number: int | None, name: str | None) -> ElementSet:
    with faults_at(place):
        fields = _fields(pairs())
        for key, allowed in _SGP4_SETTINGS.items():
            if key in fields and str(fields[key]).upper() not in allowed:
                raise ValueError(f"{key} is {fields[key]!r:.40}, and only {allowed[0]} can be flown. Get an SGP4 set.")
        require_plain_sgp4(as_number(fields.get("EPHEMERIS_TYPE", 0)))
        if missing := [key for key in ("EPOCH", *OMM_NUMBERS) if key not in fields]:
            raise ValueError(f"this OMM has no {', '.join(missing)}. SGP4 needs each of them.")
        if number is None and "NORAD_CAT_ID" in fields:
            raise ValueError(
                f"NORAD_CAT_ID must be a whole number in plain digits, not {fields['NORAD_CAT_ID']!r:.40}."
            )
        numbers = {field: checks.number(key, _number(fields[key])) for key, field in OMM_NUMBERS.items()}
        return ElementSet(epochs.utc(fields["EPOCH"], "EPOCH"), **numbers, number=number, name=name, lines=None)


def _number(value: Any) -> Any:
    number = as_number(value)
    return number[:40] if isinstance(number, str) else number  # An error will quote it.


def _fields(pairs: Pairs) -> dict[str, Any]:
    """The values that matter to SGP4, less the empty ones."""
    fields: dict[str, Any] = {}
    for label, raw in pairs:
        key, value = _keyword(label), raw.strip() if isinstance(raw, str) else raw
        if key in _KEYWORDS and value is not None and value != "" and fields.setdefault(key, value) != value:
            raise ValueError(f"{key} has two values. Keep one.")
    return fields


@lru_cache(maxsize=1000)
def _keyword(label: object) -> str:
    """MEAN_MOTION for "Mean Motion" too."""
    return re.sub(r"[\s-]+", "_", str(label).strip().upper())


def _has_telltale(labels: Iterable[object]) -> bool:
    return any(_keyword(label) in _TELLTALES for label in labels)


def _find(text: str, mark: str, start: int) -> int:
    """Where the mark next stands, or else the text's end."""
    position = text.find(mark, start)
    return len(text) if position < 0 else position


class _LineCounter:
    """Names the lines of rising positions in a text, without counting from its top each time."""

    def __init__(self, text: str, source: str) -> None:
        self._text, self._source, self._position, self._line = text, source, 0, 1

    def place(self, position: int) -> str:
        self._line += self._text.count("\n", self._position, position)
        self._position = position
        return f"{self._source}, line {self._line}"
