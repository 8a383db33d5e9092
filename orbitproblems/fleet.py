"""A user's Earth satellites, from any mix of element sets, files and orbits."""

import dataclasses
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from orbitproblems.elements import OrbitalElements
from orbitproblems.formats import catalogue, tle
from orbitproblems.formats.element_set import ElementSet, Listing
from orbitproblems.formats.tables import from_pandas
from orbitproblems.orbit import Orbit, is_geo

_ELEMENTS = [field.name for field in dataclasses.fields(OrbitalElements)]


@dataclass(frozen=True)
class Satellite:
    orbit: ElementSet | Orbit | OrbitalElements
    name: str | None = None

    def as_argument(self) -> Any:
        """Plain data that reads back as this satellite, even after its file is gone."""
        if isinstance(self.orbit, ElementSet):
            return self.orbit.as_argument()
        return self.orbit if self.name is None else {"name": self.name} | dataclasses.asdict(self.orbit)


@dataclass(frozen=True)
class Fleet:
    satellites: list[Satellite]
    faults: list[str]  # of the sets that were passed over, each with its line

    @classmethod
    def of(cls, value: Any, epoch: datetime | None, at_most: float = math.inf) -> "Fleet":
        """The satellites in the order given. One with a history of sets gets the set nearest the epoch."""
        entries = _entries(value)
        satellites, faults = [], []
        for entry in entries:
            if isinstance(entry, Satellite):
                satellites.append(entry)
            else:
                found, amiss = catalogue.nearest(entry, epoch)
                satellites += [Satellite(found, found.label)] if found else []
                faults += amiss
            if len(satellites) > at_most:
                raise ValueError(
                    f"satellites gives {len(entries):,}, and the limit is {at_most}.{_how_to_pick(entries)}"
                )
        return cls(satellites, list(dict.fromkeys(faults)))

    @property
    def notes(self) -> list[str]:
        return [f"Passed over: {catalogue.a_few(self.faults, ' ')}"] if self.faults else []


def _entries(value: Any) -> list[Satellite | list[Listing]]:
    """For each satellite, its orbit or its history of element sets."""
    entries: list[Satellite | list[Listing]] = []
    histories: dict[Hashable, list[Listing]] = {}
    items = _items(value)
    for position, item in enumerate(items, start=1):
        name = "satellites" if len(items) == 1 else f"Item {position} of satellites"
        if is_geo(item) or not catalogue.holds_sets(item):
            entries.append(_satellite(item, name))
            continue
        for listing in _sound_listings(item, name):
            history = histories.setdefault(catalogue.identity(listing), [])
            if not history:
                entries.append(history)
            history.append(listing)
    return entries


def _how_to_pick(entries: list[Satellite | list[Listing]]) -> str:
    labels = [entry[0].number or entry[0].name for entry in entries if isinstance(entry, list)]
    return f" Pick some by number or name, as in FILE#{labels[0]},{labels[1]}." if len(labels) > 1 else ""


def _items(value: Any) -> list[Any]:
    value = from_pandas(value)
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        return [value]
    items = [tle.joined(from_pandas(item)) for item in value]
    text = tle.joined(items)
    return [text] if isinstance(text, str) else items


def _sound_listings(item: Any, name: str) -> list[Listing]:
    """An item with no sound set at all is refused, where one bad set among many is only passed over."""
    found = catalogue.listings(item, name)
    if not any(catalogue.nearest([listing], None)[0] for listing in found):
        found[0].read()
    return found


def _satellite(item: Any, name: str) -> Satellite:
    label = None
    if isinstance(item, Mapping):
        item = dict(item)
        label = str(item.pop("name", "")) or None
        if set(_ELEMENTS[:3]) <= item.keys() <= set(_ELEMENTS) and None not in item.values():
            item = OrbitalElements(**item)
    elif isinstance(item, Iterable) and not isinstance(item, str):
        values = list(item)
        if not 3 <= len(values) <= 6:
            raise ValueError(f"{name} must be a TLE, or the first three to six of {', '.join(_ELEMENTS)}.")
        item = OrbitalElements(*values)
    if isinstance(item, OrbitalElements):
        return Satellite(item, label)
    orbit = Orbit.of(item, name)
    if orbit.body != "earth":
        raise ValueError(f"{name} must orbit the Earth, and its body is {orbit.body!r}.")
    return Satellite(orbit, label)
