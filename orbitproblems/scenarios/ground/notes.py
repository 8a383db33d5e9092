"""What a user should be told about a mission, and about its result."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

import numpy as np

from orbitproblems.arrays import Array, Mask
from orbitproblems.constants import HOUR_S
from orbitproblems.fleet import Fleet
from orbitproblems.formats.catalogue import a_few
from orbitproblems.formats.element_set import ElementSet
from orbitproblems.orbit import Orbit
from orbitproblems.scenarios.ground.constellation import CHECKED_M_S
from orbitproblems.scenarios.ground.lookout import Lookout
from orbitproblems.scenarios.ground.manoeuvre import LEAST_PERIGEE_ALTITUDE_KM
from orbitproblems.scenarios.ground.mission import Mission

_STALE = timedelta(days=30)


def alarms(lookout: Lookout) -> Iterator[str]:
    """What is probably a mistake, and gets a warning as well as a note."""
    mission = lookout.mission
    ages = {
        label: abs(mission.epoch - s.epoch)
        for s, label in zip(mission.satellites, mission.satellite_labels, strict=True)
    }
    if stale := [f"{label} ({age.days:,} days)" for label, age in ages.items() if age > _STALE]:
        yield (
            f"Some element sets are over {_STALE.days} days from the epoch, so their passes say little of the real "
            f"satellites: {a_few(stale)}. Get sets from near the epoch."
        )
    hidden = [mission.target_labels[target] for target in lookout.out_of_sight]
    if hidden:
        yield (
            f"No satellite can ever see target {a_few(hidden)}, whatever it burns, so it adds no coverage, and "
            "max_gap and first_response cannot improve. Check that latitude and longitude are not swapped, and the "
            "limits on elevation, off-nadir angle and daylight."
        )


def assumptions(fleet: Fleet, mission: Mission, narrowed: Mask) -> Iterator[str]:
    orbits = dict(zip(mission.satellite_labels, (satellite.orbit for satellite in fleet.satellites), strict=True))
    if free := {label: o.free_angles for label, o in orbits.items() if isinstance(o, Orbit) and o.free_angles}:
        angles = dict.fromkeys(angle for angles in free.values() for angle in angles)
        yield f"Free angles are taken as 0 here: {', '.join(angles)}, of satellite {a_few(free)}."
    if measured := [orbit.epoch for orbit in orbits.values() if isinstance(orbit, ElementSet)]:
        age = mission.epoch + timedelta(seconds=mission.duration_s) - min(measured)
        yield (
            f"By the end, the oldest element set is {age / timedelta(days=1):.1f} days old. A low satellite strays "
            "from its set by seconds to minutes in a week, so solve again with fresh sets before burning."
        )
    if narrowed.any():
        yield (
            f"Satellite {a_few(np.array(mission.satellite_labels)[narrowed])} may be lowered by less than the others, "
            f"to keep its perigee above {LEAST_PERIGEE_ALTITUDE_KM:g} km and to last the mission."
        )
    if mission.max_delta_v_m_s > CHECKED_M_S:
        yield f"The manoeuvre model has been checked against numerical flights up to {CHECKED_M_S:g} m/s only."


def on_result(lookout: Lookout, table: Mapping[str, Array]) -> Iterator[str]:
    mission, satellites = lookout.mission, len(lookout.mission.satellites)
    seen = lookout.passes(np.arange(satellites), np.zeros(satellites)).target
    unseen = [label for k, label in enumerate(mission.target_labels) if k not in seen and k not in lookout.out_of_sight]
    if unseen:
        is_missed = np.isclose(np.min(table["first_response_hours"]), mission.duration_s / HOUR_S)
        ending = ", and no design here sees every target." if is_missed else "."
        yield f"With no burn, target {a_few(unseen)} is never seen{ending}"
