"""What is to be seen, by which satellites, and when."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from orbitproblems.constants import BODIES, DAY_S
from orbitproblems.dynamics import kepler
from orbitproblems.elements import OrbitalElements
from orbitproblems.fleet import Satellite
from orbitproblems.formats import epochs
from orbitproblems.formats.element_set import ElementSet
from orbitproblems.orbit import Orbit
from orbitproblems.scenarios.ground.targets import Target

# Memory and time grow with these, and with their products.
MOST_SATELLITES, MOST_TARGETS, MOST_DAYS = 500, 500, 60
MOST_SATELLITE_DAYS, MOST_SATELLITE_TARGET_DAYS = 3_000, 50_000


@dataclass(frozen=True)
class Sensor:
    """The limits within which a target is seen. None is no limit."""

    min_elevation_deg: float
    max_off_nadir_deg: float | None
    min_sun_elevation_deg: float | None
    min_pass_s: float


@dataclass(frozen=True)
class Mission:
    satellites: tuple[ElementSet, ...]
    satellite_labels: tuple[str, ...]
    targets: tuple[Target, ...]
    target_labels: tuple[str, ...]
    sensor: Sensor
    epoch: datetime
    duration_s: float
    lead_s: float
    max_delta_v_m_s: float

    def __post_init__(self) -> None:
        for what, size, limit in (
            ("targets", len(self.targets), MOST_TARGETS),
            ("satellites × days", len(self.satellites) * self.duration_s / DAY_S, MOST_SATELLITE_DAYS),
            ("satellites × targets × days", self.size, MOST_SATELLITE_TARGET_DAYS),
        ):
            if size > limit:
                raise ValueError(f"{what} come to {size:,.0f}, and the limit is {limit:,}. Give fewer.")

    @property
    def size(self) -> float:
        """Satellites × targets × days, which is about how often a satellite comes near a target."""
        return len(self.satellites) * len(self.targets) * self.duration_s / DAY_S


def labels(names: Sequence[str | None]) -> tuple[str, ...]:
    """Each name, or else the place from 1. A name that several share gets the place too."""
    plain = [name or str(place) for place, name in enumerate(names, start=1)]
    uses = Counter(plain)
    return tuple(name if uses[name] == 1 else f"{name} ({place})" for place, name in enumerate(plain, start=1))


def own_epoch(satellite: Satellite) -> datetime | None:
    epoch = getattr(satellite.orbit, "epoch", None)
    return None if epoch is None else epochs.utc(epoch)


def element_set(satellite: Satellite, label: str, epoch: datetime) -> ElementSet:
    """An orbit's elements are taken as SGP4's mean ones, with no drag."""
    orbit = satellite.orbit
    if isinstance(orbit, ElementSet):
        return orbit
    elements: OrbitalElements = orbit.elements() if isinstance(orbit, Orbit) else orbit
    if elements.semi_major_axis_km * (1 - elements.eccentricity) < BODIES["earth"].radius_km:
        raise ValueError(
            f"Satellite {label}'s perigee is underground. A semi-major axis counts from the Earth's centre."
        )
    motion_rad_s = math.sqrt(BODIES["earth"].mu_km3_s2 / elements.semi_major_axis_km**3)
    mean_anomaly = kepler.mean_anomaly(np.radians(elements.true_anomaly_deg), elements.eccentricity)
    return ElementSet(
        epoch=own_epoch(satellite) or epoch,
        revolutions_a_day=motion_rad_s * DAY_S / (2 * math.pi),
        eccentricity=elements.eccentricity,
        inclination_deg=elements.inclination_deg,
        raan_deg=elements.raan_deg % 360,
        argument_of_perigee_deg=elements.argument_of_perigee_deg % 360,
        mean_anomaly_deg=math.degrees(mean_anomaly) % 360,
    )
