"""A closed orbit about the Sun, the Moon or a planet, in any of the ways that people give one."""

import dataclasses
import inspect
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from orbitproblems import checks
from orbitproblems.arrays import Array
from orbitproblems.constants import BODIES, GEO_RADIUS_KM
from orbitproblems.dynamics import frames
from orbitproblems.elements import OrbitalElements, elements_of
from orbitproblems.formats import catalogue, epochs, tle
from orbitproblems.formats.element_set import ElementSet
from orbitproblems.formats.tables import from_pandas
from orbitproblems.formats.text_files import faults_at

ANGLES = ("inclination_deg", "raan_deg", "argument_of_periapsis_deg", "true_anomaly_deg")


@dataclass(frozen=True, init=False, repr=False)
class Orbit:
    """An orbit's size, shape and osculating angles. An angle of None is free: the optimiser picks it.

    Give the size as `altitude_km` for a circle, as `periapsis_altitude_km` and `apoapsis_altitude_km`, or as
    `semi_major_axis_km` and `eccentricity`. Angles are to the EME2000 equator about the Earth, to the J2000 ecliptic
    about the Sun, and to the body's IAU equator elsewhere. `epoch` is the UTC at which they hold, if that matters.
    """

    semi_major_axis_km: float
    eccentricity: float
    inclination_deg: float | None
    raan_deg: float | None
    argument_of_periapsis_deg: float | None
    true_anomaly_deg: float | None
    body: str
    epoch: str | None

    def __init__(
        self,
        *,
        altitude_km: float | None = None,
        periapsis_altitude_km: float | None = None,
        apoapsis_altitude_km: float | None = None,
        semi_major_axis_km: float | None = None,
        eccentricity: float | None = None,
        inclination_deg: float | None = 0.0,
        raan_deg: float | None = None,
        argument_of_periapsis_deg: float | None = None,
        true_anomaly_deg: float | None = None,
        body: str = "earth",
        epoch: object = None,
    ) -> None:
        body = checks.choice("body", body.lower() if isinstance(body, str) else body, BODIES)
        axis_km, eccentricity = _size_and_shape(
            body,
            altitude_km=altitude_km,
            periapsis_altitude_km=periapsis_altitude_km,
            apoapsis_altitude_km=apoapsis_altitude_km,
            semi_major_axis_km=semi_major_axis_km,
            eccentricity=eccentricity,
        )
        vars(self).update(
            semi_major_axis_km=axis_km,
            eccentricity=eccentricity,
            inclination_deg=checks.optional_number("inclination_deg", inclination_deg, at_least=0, at_most=180),
            raan_deg=checks.optional_number("raan_deg", raan_deg),
            argument_of_periapsis_deg=checks.optional_number("argument_of_periapsis_deg", argument_of_periapsis_deg),
            true_anomaly_deg=checks.optional_number("true_anomaly_deg", true_anomaly_deg),
            body=body,
            epoch=None if epoch is None else epochs.iso(epochs.utc(epoch)),
        )

    @classmethod
    def of(cls, value: Any, name: str = "An orbit", *, near: object = None) -> "Orbit":
        """The orbit that `value` stands for. `name` is what an error calls it.

        That is an `Orbit`, a mapping or pandas row of its arguments, "GEO", an `OrbitalElements`, or one satellite's
        TLE or OMM. A history of sets gives the one nearest the moment `near`, or else the newest.
        """
        value = tle.joined(from_pandas(value))
        if isinstance(value, list) and len(value) == 1:  # as from a table of one row, or CelesTrak's JSON
            return cls.of(value[0], name, near=near)
        if isinstance(value, Orbit):
            return value
        if is_geo(value):
            return cls(semi_major_axis_km=GEO_RADIUS_KM)
        if isinstance(value, OrbitalElements):
            return cls._of_elements(value)
        if catalogue.holds_sets(value):
            return cls._of_element_set(catalogue.one_set(value, name, None if near is None else epochs.utc(near)))
        if isinstance(value, Mapping):
            with faults_at(name):
                return cls._of_mapping(value)
        raise ValueError(
            f'{name} must be an Orbit, a mapping of its arguments, "GEO", a TLE or an OMM; not {value!r:.80}.'
        )

    @classmethod
    def _of_mapping(cls, mapping: Mapping[Any, Any]) -> "Orbit":
        """Perigee and apogee are understood too, and a table's column of names is let by."""
        keys = inspect.signature(cls).parameters
        spellings = {re.sub("(peri|apo)apsis", r"\1gee", key): key for key in keys}
        arguments = {spellings.get(key, key): value for key, value in mapping.items()}
        if len(arguments) < len(mapping):
            raise ValueError("a value is given twice, once for the perigee or apogee and once for the apsis.")
        arguments.pop("name", None)
        return cls(**{checks.choice("key", key, {**keys, **spellings}): value for key, value in arguments.items()})

    @classmethod
    def _of_element_set(cls, found: ElementSet) -> "Orbit":
        """The osculating orbit through SGP4's state at the set's epoch."""
        to_eme2000 = frames.to_eme2000("TEME", epochs.days_from_j2000(found.epoch))
        state = frames.turned(to_eme2000, found.state_at(found.epoch))
        return cls._of_elements(elements_of(state, BODIES["earth"].mu_km3_s2), found.epoch)

    @classmethod
    def _of_elements(cls, elements: OrbitalElements, epoch: object = None) -> "Orbit":
        return cls._of_mapping(dataclasses.asdict(elements) | {"epoch": epoch})

    @property
    def mu_km3_s2(self) -> float:
        return BODIES[self.body].mu_km3_s2

    @property
    def periapsis_km(self) -> float:
        """From the body's centre."""
        return self.semi_major_axis_km * (1 - self.eccentricity)

    @property
    def apoapsis_km(self) -> float:
        """From the body's centre."""
        return self.semi_major_axis_km * (1 + self.eccentricity)

    @property
    def periapsis_altitude_km(self) -> float:
        return self.periapsis_km - BODIES[self.body].radius_km

    @property
    def apoapsis_altitude_km(self) -> float:
        return self.apoapsis_km - BODIES[self.body].radius_km

    @property
    def period_s(self) -> float:
        return 2 * math.pi * math.sqrt(self.semi_major_axis_km**3 / self.mu_km3_s2)

    @property
    def free_angles(self) -> tuple[str, ...]:
        return tuple(name for name in ANGLES if getattr(self, name) is None)

    def elements(self) -> OrbitalElements:
        """With each free angle at 0."""
        angles = (getattr(self, name) or 0.0 for name in ANGLES)
        return OrbitalElements(self.semi_major_axis_km, self.eccentricity, *angles)

    def state(self) -> Array:
        """Position and velocity in km and km/s, with each free angle at 0."""
        return self.elements().state(self.mu_km3_s2)

    def __repr__(self) -> str:
        defaults = {name: parameter.default for name, parameter in inspect.signature(Orbit).parameters.items()}
        others = {name: getattr(self, name) for name in (*ANGLES, "body", "epoch")}
        arguments = self._size_as_typed() | {name: value for name, value in others.items() if value != defaults[name]}
        return f"Orbit({', '.join(f'{name}={value!r}' for name, value in arguments.items())})"

    def _size_as_typed(self) -> dict[str, float]:
        """Altitudes, where round ones give exactly this orbit."""
        low, high = round(self.periapsis_altitude_km, 3), round(self.apoapsis_altitude_km, 3)
        altitudes = (
            {"altitude_km": low} if low == high else {"periapsis_altitude_km": low, "apoapsis_altitude_km": high}
        )
        if _size_and_shape(self.body, **altitudes) == (self.semi_major_axis_km, self.eccentricity):
            return altitudes
        return {"semi_major_axis_km": self.semi_major_axis_km, "eccentricity": self.eccentricity}


def is_geo(value: object) -> bool:
    return isinstance(value, str) and value.strip().upper() == "GEO"


def _size_and_shape(body: str, **sizes: float | None) -> tuple[float, float]:
    """The semi-major axis in km and the eccentricity, from whichever of an orbit's sizes are not None."""
    given = {name: checks.number(name, value) for name, value in sizes.items() if value is not None}
    surface_km = BODIES[body].radius_km
    if given.get("eccentricity") == 0 and "altitude_km" in given:
        del given["eccentricity"]
    if given.keys() == {"altitude_km"}:
        return surface_km + checks.number("altitude_km", given["altitude_km"], at_least=0), 0.0
    if given.keys() == {"periapsis_altitude_km", "apoapsis_altitude_km"}:
        low = checks.number("periapsis_altitude_km", given["periapsis_altitude_km"], at_least=0)
        high = checks.number("apoapsis_altitude_km", given["apoapsis_altitude_km"], at_least=low)
        axis_km = surface_km + (low + high) / 2
        return axis_km, (high - low) / (2 * axis_km)
    if given.keys() - {"eccentricity"} == {"semi_major_axis_km"}:
        axis_km = given["semi_major_axis_km"]
        eccentricity = checks.number("eccentricity", given.get("eccentricity", 0.0), at_least=0, below=1)
        depth_km = surface_km - axis_km * (1 - eccentricity)
        if depth_km > 1e-6:  # Rounding may put a grazing orbit this far down.
            raise ValueError(
                f"This orbit's periapsis is {depth_km:,.1f} km underground. With an eccentricity of {eccentricity:g}, "
                f"semi_major_axis_km must be at least {surface_km / (1 - eccentricity):.1f}, as it counts from the "
                f"centre of {body.title()}. For a height above the surface, give altitude_km."
            )
        return axis_km, eccentricity
    raise ValueError(
        "An orbit takes altitude_km, or periapsis_altitude_km and apoapsis_altitude_km, or semi_major_axis_km and "
        f"eccentricity. This one has {' and '.join(given) or 'none of them'}."
    )
