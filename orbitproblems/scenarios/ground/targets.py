"""Places on the ground, from pairs, mappings, a DataFrame or a CSV file."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from numbers import Real
from pathlib import Path
from typing import Any

from orbitproblems import checks
from orbitproblems.formats.tables import as_number, csv_rows, from_pandas
from orbitproblems.formats.text_files import faults_at, is_file, plain_text, read_text

_DEGREES = r"(deg(rees?)?|dd|decimal(degrees)?)?"
# Each key, and what people call it, in lower case with nothing between the words.
_SPELLINGS = {
    "latitude_deg": re.compile(rf"lat(itude)?{_DEGREES}n?"),
    "longitude_deg": re.compile(rf"(lon|long|lng|longitude){_DEGREES}e?"),
    "altitude": re.compile(r"(alt|altitude|elev|elevation|height)(?P<unit>km|m|ft|)"),
    "name": re.compile(r"(target|site|station|place|city|location)?(name)?|label"),
}
_KM_IN = {"km": 1.0, "m": 1e-3, "ft": 0.3048e-3}
_ALTITUDES_KM = (-0.5, 30.0)  # from the Dead Sea to a balloon
# Such as 34.05° N, or 118°14'24"W
_MINUTES = r"(?<=[°º ])(?P<minutes>[\d.,]+) *['′] *(?:(?P<seconds>[\d.,]+) *(?:\"|″|''))?"
_COMPASS = re.compile(rf"(?P<before>[NSEW-]?) *(?P<degrees>[\d.,]+) *[°º]? *(?:{_MINUTES})? *(?P<after>[NSEW]?)")


@dataclass(frozen=True)
class Target:
    """Geodetic coordinates on WGS 84."""

    latitude_deg: float
    longitude_deg: float
    altitude_km: float = 0.0
    name: str | None = None

    def as_argument(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value or key.endswith("_deg")}


def targets_of(value: Any) -> list[Target]:
    if isinstance(value, str | os.PathLike):
        return _from_csv(os.fspath(value))
    is_table = hasattr(value, "iterrows")
    targets = []
    for position, item in enumerate(_items(from_pandas(value)), start=1):
        with faults_at(f"Item {position} of targets"):
            targets.append(_from_item(from_pandas(item), may_have_other_columns=is_table))
    if not targets:
        raise ValueError("targets is empty. Give at least one (latitude, longitude).")
    return targets


def _items(value: Any) -> list[Any]:
    """One place by itself is a list of one, and a mapping of names to pairs is a list of named places."""
    if isinstance(value, Mapping):
        if all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in value.values()):
            return [{"name": name, "lat": lat, "lon": lon} for name, (lat, lon) in value.items()]
        return [value]
    if not isinstance(value, Iterable):
        raise ValueError(f"targets must be a CSV file, or a list of (latitude, longitude) pairs, not {value!r:.80}.")
    items = list(value)
    return [items] if items and all(isinstance(item, Real) for item in items) else items


def _from_item(item: Any, may_have_other_columns: bool) -> Target:
    if isinstance(item, Mapping):
        for label in item:
            if _key(label) is None and not may_have_other_columns:
                checks.choice("key", label, ["latitude_deg", "longitude_deg", "altitude_km", "name"])
        return _target(item.items())
    values = list(item) if isinstance(item, Iterable) and not isinstance(item, str) else []
    if len(values) != 2:
        raise ValueError(
            "a target is (latitude, longitude), or a mapping with latitude_deg, longitude_deg and, if wanted, "
            f"name and altitude_km; not {item!r:.80}."
        )
    return _target(zip(("latitude_deg", "longitude_deg"), values, strict=True))


def _from_csv(path_or_text: str) -> list[Target]:
    if "\n" in path_or_text:
        source, text = "targets", plain_text(path_or_text)
    elif is_file(source := os.path.expanduser(path_or_text)):  # noqa: PTH111
        text = read_text(Path(source), allow_code_page=True)
    else:
        raise ValueError(f"There is no targets file {source[:300]!r}. Check the path.")
    rows = csv_rows(text, lambda header: {"latitude_deg", "longitude_deg"} <= set(map(_key, header)))
    if rows is None:
        raise ValueError(f"{source} has no header that names latitude_deg and longitude_deg (or lat and lon). Add one.")
    targets = []
    for row in rows:
        if all(re.fullmatch(rf"{_DEGREES}|km|m", _squeezed(cell)) for cell in row.cells):
            continue  # a row of units, or a ruled line
        with faults_at(f"{source}, line {row.line}"):
            targets.append(_target(row.pairs()))
    if not targets:
        raise ValueError(f"{source} has a header but no targets.")
    return targets


def _squeezed(label: object) -> str:
    return re.sub(r"[\W_]", "", str(label).lower())


def _key(label: object) -> str | None:
    word = _squeezed(label)
    return next((key for key, spelling in _SPELLINGS.items() if word and spelling.fullmatch(word)), None)


def _target(pairs: Iterable[tuple[Any, Any]]) -> Target:
    fields: dict[str, Any] = {}
    for label, value in pairs:
        key = _key(label)
        if key is None or value is None or value == "":
            continue
        value = _altitude_km(label, value) if key == "altitude" else value
        if key == "name" and _squeezed(label) == "name":
            fields[key] = value
        elif fields.setdefault(key, value) != value and key != "name":
            raise ValueError(f"{key} is given twice. Keep one.")
    name = " ".join(str(fields.get("name", "")).split()) or None
    if name and name.lower() in ("total", "sum", "average"):
        raise ValueError(f"{name!r} looks like a spreadsheet's sum, not a place. Delete it, or rename it.")
    latitude, longitude = _degrees(fields, "latitude_deg", "NS"), _degrees(fields, "longitude_deg", "EW")
    if abs(latitude) > 90 and abs(longitude) <= 90:
        raise ValueError(
            f"a latitude of {latitude:g}° is impossible. Latitude and longitude look swapped: "
            f"did you mean latitude {longitude:g} and longitude {latitude:g}?"
        )
    return Target(
        checks.number("latitude_deg", latitude, at_least=-90, at_most=90),
        checks.number("longitude_deg", longitude, at_least=-360, at_most=360),
        fields.get("altitude", 0.0),
        name,
    )


def _degrees(fields: Mapping[str, Any], key: str, sides: str) -> float:
    """From a number, or from degrees, minutes and seconds with one of the two `sides` of the compass."""
    if key not in fields:
        raise ValueError(f"{key} is missing.")
    value = as_number(fields[key])
    match = _COMPASS.fullmatch(value.upper().replace("−", "-")) if isinstance(value, str) else None
    if match is None or (match["before"] and match["after"]):
        return checks.number(key, value)
    side = match["before"] or match["after"] or sides[0]
    if side not in f"{sides}-":
        raise ValueError(f"{key} is {value!r}. Latitude and longitude look swapped.")
    degrees = checks.number(key, as_number(match["degrees"]))
    minutes, seconds = (checks.number(key, as_number(match[part] or "0"), below=60) for part in ("minutes", "seconds"))
    return (degrees + minutes / 60 + seconds / 3600) * (1 if side == sides[0] else -1)


def _altitude_km(label: object, value: object) -> float:
    match = _SPELLINGS["altitude"].fullmatch(_squeezed(label))
    altitude = checks.number(str(label), as_number(value))
    if match is None or not match["unit"]:
        if altitude == 0:
            return 0.0
        raise ValueError(f"{label!r} has no unit. Call it altitude_km or altitude_m.")
    altitude_km = altitude * _KM_IN[match["unit"]]
    if not _ALTITUDES_KM[0] <= altitude_km <= _ALTITUDES_KM[1]:
        raise ValueError(
            f"an altitude of {altitude_km:g} km is not on the ground. If it is in metres, call it altitude_m."
        )
    return altitude_km
