"""What a user should know of a front."""

from collections.abc import Iterator, Mapping

from orbitproblems.arrays import Array
from orbitproblems.scenarios.earth_moon.route import Route
from orbitproblems.scenarios.earth_moon.stations import Conic

_RELIABLE_DAYS = 12.0  # Up to here, searches from different seeds agree.
_LAST_SHARE, _STILL_FALLING = 0.1, 0.02  # of max_days, and of the ΔV that this last part of it saves


def notes_on(route: Route, table: Mapping[str, Array]) -> Iterator[str]:
    days, costs, max_days = table["time_of_flight_days"], table["delta_v_m_s"], route.days_range[1]
    if isinstance(route.origin, Conic) or isinstance(route.target, Conic):
        yield (
            "Inclinations are to the Moon's orbital plane, not to an equator, and nodes are counted from the "
            "Earth-to-Moon direction. in_ephemeris, or an export with an epoch, puts an Earth orbit's inclination "
            "on the equator, which can change the ΔV."
        )
    if max_days > _RELIABLE_DAYS:
        yield (
            f"Flights of over {_RELIABLE_DAYS:g} days have many families, where seeds differ by up to 20% in ΔV. "
            "Each point can be flown, but cheaper ones may exist: try other seeds, or more guesses (such as 12)."
        )
    earlier = costs[days <= (1 - _LAST_SHARE) * max_days]
    if len(earlier) and earlier.min() > (1 + _STILL_FALLING) * costs.min():
        yield (
            f"max_days cuts the front short: the last {_LAST_SHARE:.0%} of the time saves "
            f"{earlier.min() - costs.min():.0f} m/s, so a longer flight is likely to be cheaper still."
        )
    if len(bounded := days[table["is_at_burn_bound"] == 1]):
        yield (
            f"{len(bounded)} of the points, the slowest taking {bounded.max():.3g} days, have a burn at the edge of "
            "the range that is searched (see is_at_burn_bound). They can be flown, but may be dearer than need be."
        )
