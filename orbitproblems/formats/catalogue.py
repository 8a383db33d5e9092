"""Finding element sets in a file, a text or an object, and choosing among them."""

import difflib
import os
import re
import warnings
from collections.abc import Hashable, Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from orbitproblems.formats import omm, tle
from orbitproblems.formats.element_set import ElementSet, Listing, catalogue_number
from orbitproblems.formats.text_files import is_file, plain_text, read_text

_PLACEHOLDERS = (None, 0, 99999)  # what satellites that have no catalogue number yet all carry
_MOST_NAMED = 3  # of the things that a message could list


def holds_sets(value: object) -> bool:
    """Whether `listings` is the way to read this."""
    return isinstance(value, str | os.PathLike) or omm.is_message(value) or _satrec(value) is not None


def listings(value: Any, name: str) -> list[Listing]:
    """The sets in a file, "FILE#picks", a text, an OMM's keys, or a satellite of sgp4 or skyfield.

    `name` is what an error calls a value that is no file.
    """
    if omm.is_message(value):
        return [omm.listing(value, name)]
    if (record := _satrec(value)) is not None:
        found = ElementSet.of_satrec(record, getattr(value, "name", None))
        return [Listing(name, found.number, found.name, lambda: found)]
    text = os.fspath(value)
    if "\n" in text or "\r" in text or text.startswith(("{", "[{", "<")) or tle.is_line(text):
        return _in_text(plain_text(text), name)
    path, picks = _path_and_picks(text, name)
    in_file = _in_text(read_text(Path(path), allow_code_page=True), path)
    return in_file if picks is None else _picked(in_file, picks, path)


def one_set(value: Any, name: str, epoch: datetime | None) -> ElementSet:
    """The set of the one satellite that `value` must give."""
    found = listings(value, name)
    satellites = {identity(listing): listing.number or listing.name for listing in found}
    best, faults = nearest(found, epoch)
    if best is None:
        raise ValueError(faults[0])
    if len(satellites) > 1:
        raise ValueError(
            f"{name} must be one satellite, and there are {len(satellites):,}. "
            f"Pick it by number or name, as in FILE#{best.number or best.name}."
        )
    if faults:
        warnings.warn(f"Passed over: {a_few(faults, ' ')}", stacklevel=3)
    return best


def identity(listing: Listing) -> Hashable:
    """What the sets of one satellite share."""
    if listing.number in _PLACEHOLDERS:
        return listing.name or id(listing)
    return listing.number


def nearest(history: Sequence[Listing], epoch: datetime | None) -> tuple[ElementSet | None, list[str]]:
    """Of one satellite's sets, the sound one nearest the epoch, or with no epoch the newest; and what is amiss."""
    sets, faults = [], []
    for listing in history:
        try:
            sets.append(listing.read())
        except ValueError as fault:
            faults.append(str(fault))
    if not sets:
        return None, faults
    target = epoch or max(found.epoch for found in sets)
    best = min(reversed(sets), key=lambda found: abs(found.epoch - target))  # A reissue follows what it corrects.
    if any(found.epoch == best.epoch and found != best for found in sets):
        faults.append(
            f"{history[-1].place}: satellite {best.number or best.name} has differing sets of one epoch, and only the "
            "last is used. If they are different satellites, give each its own number."
        )
    return best, faults


def a_few(things: Iterable[object], separator: str = ", ") -> str:
    """The first few, so that a message stays short however large the file."""
    words = [str(thing) for thing in things]
    more = [f"and {len(words) - _MOST_NAMED:,} more"] if len(words) > _MOST_NAMED else []
    return separator.join(words[:_MOST_NAMED] + more)


def _satrec(value: object) -> Any:
    record = getattr(value, "model", value)  # skyfield wraps sgp4's
    return record if hasattr(record, "no_kozai") else None


def _in_text(text: str, source: str) -> list[Listing]:
    found = omm.listings(text, source) or list(tle.listings(text, source))
    if not found:
        start = f"It begins {text.strip()[:60]!r}" if text.strip() else "It is empty"
        raise ValueError(f"{source} holds no TLE, and no OMM in JSON, CSV, XML or KVN. {start}.")
    return found


def _path_and_picks(text: str, name: str) -> tuple[str, list[str] | None]:
    """A file's name and a satellite's may both hold a #."""
    text = os.path.expanduser(text)  # noqa: PTH111, since a Path would tidy the slashes in a satellite's name
    if is_file(text):
        return text, None
    for mark in re.finditer("#", text[:1000]):
        if is_file(path := text[: mark.start()]):
            return path, [pick.strip() for pick in text[mark.end() :].split(",")]
    hint = ' The only orbit known by name is "GEO".' if text.isalpha() else ""
    raise ValueError(
        f"{name}: there is no TLE file or OMM file {text.partition('#')[0][:300]!r}. Check the path.{hint}"
    )


def _picked(in_file: list[Listing], picks: list[str], path: str) -> list[Listing]:
    """Every set of the satellites picked, in the order of the picks."""
    histories: dict[Hashable, list[Listing]] = {}
    for listing in in_file:
        histories.setdefault(identity(listing), []).append(listing)
    chosen: dict[Hashable, str] = {}
    for pick in picks:
        for satellite in _matches(in_file, pick, path):
            if satellite in chosen:
                raise ValueError(f"{chosen[satellite]!r} and {pick!r} pick one satellite of {path}. Pick each once.")
            chosen[satellite] = pick
            # A satellite that was asked for must not be left out.
            found, faults = nearest(histories[satellite], None)
            if found is None:
                raise ValueError(faults[0])
    return [listing for satellite in chosen for listing in histories[satellite]]


def _matches(in_file: list[Listing], pick: str, path: str) -> list[Hashable]:
    """The satellite with this number or name, or all whose names fit a pattern such as "FLOCK*"."""
    number = catalogue_number(pick.upper())
    matches = [listing for listing in in_file if number is not None and listing.number == number]
    if not matches:
        pattern = re.compile(re.escape(" ".join(pick.split())).replace(r"\*", ".*"), re.IGNORECASE)
        matches = [listing for listing in in_file if listing.name and pattern.fullmatch(listing.name)]
    satellites = {identity(listing): listing for listing in matches}
    if not satellites:
        raise ValueError(f"{path} has no satellite {pick[:60]!r}. {_advice(in_file, pick[:60])}")
    if len(satellites) > 1 and "*" not in pick:
        others = a_few(repr(key) for key in satellites if isinstance(key, str) or key == satellites[key].number)
        raise ValueError(f"{len(satellites):,} satellites in {path} answer to {pick[:60]!r}. Pick one of {others}.")
    return list(satellites)


def _advice(in_file: list[Listing], pick: str) -> str:
    names = {listing.name.upper(): listing.name for listing in in_file if listing.name}
    alike = [name for name in names if pick and pick.upper() in name]
    if alike := alike or difflib.get_close_matches(pick.upper(), names, cutoff=0.8):
        return f"Did you mean {a_few(repr(names[name]) for name in alike)}?"
    labels = dict.fromkeys(listing.name or listing.number for listing in in_file)
    unnumbered = [listing.place for listing in in_file if listing.number is None]
    damage = f" The set at {unnumbered[0]} has no readable number." if unnumbered else ""
    return f"Pick by catalogue number or by name; it has {a_few(labels)}.{damage}"
