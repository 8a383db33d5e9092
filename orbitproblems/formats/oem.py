"""A trajectory as a CCSDS Orbit Ephemeris Message (502.0-B), in KVN."""

import unicodedata
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

import numpy as np

from orbitproblems.formats import epochs
from orbitproblems.trajectory import Arc, Trajectory

_INTERPOLATION_DEGREE = 7
_STATE_LINE = "%s" + " %.15e" * 6


def oem_text(flight: Trajectory, start: datetime, name: str, comments: Sequence[str] = ()) -> str:
    """One segment for each arc of a flight in km and s, whose `center` and `axes` are named."""
    header = [
        "CCSDS_OEM_VERS = 2.0",
        *(f"COMMENT {_ascii(comment)}" for comment in comments),
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = orbitproblems",
    ]
    identity = {
        "OBJECT_NAME": _ascii(name) or "UNKNOWN",
        "OBJECT_ID": "UNKNOWN",
        "CENTER_NAME": str(flight.center).upper(),
        "REF_FRAME": str(flight.axes),
        "TIME_SYSTEM": "UTC",
    }
    segments = [line for arc in flight.arcs for line in _segment(arc, start, identity)]
    return "\n".join([*header, *segments]) + "\n"


def _segment(arc: Arc, start: datetime, identity: dict[str, str]) -> Iterator[str]:
    stamps, distinct = np.unique(epochs.stamps(start, arc.time), return_index=True)
    if len(stamps) < 2:  # Epochs must rise, so an arc of under a microsecond has no segment.
        return
    metadata = identity | {
        "START_TIME": stamps[0],
        "STOP_TIME": stamps[-1],
        "INTERPOLATION": "LAGRANGE",
        "INTERPOLATION_DEGREE": min(_INTERPOLATION_DEGREE, len(stamps) - 1),
    }
    yield from ["", "META_START", *(f"{key} = {value}" for key, value in metadata.items()), "META_STOP", ""]
    yield f"COMMENT {arc.kind}"
    for stamp, state in zip(stamps.tolist(), arc.state[distinct].tolist(), strict=True):
        yield _STATE_LINE % (stamp, *state)


def _ascii(text: str) -> str:
    """The standard allows one line of printable ASCII."""
    unaccented = unicodedata.normalize("NFKD", text.replace("ΔV", "delta-V")).encode("ascii", "ignore").decode()
    return " ".join("".join(c if c.isprintable() else " " for c in unaccented).split())
