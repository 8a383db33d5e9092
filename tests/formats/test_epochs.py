from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from astropy.time import Time
from skyfield.api import load

from orbitproblems.formats import epochs

NOON = datetime(2025, 3, 1, 12, tzinfo=UTC)
SKYFIELD = load.timescale(builtin=True)


def seconds_after_noon(epoch):
    return (epochs.utc(epoch) - NOON).total_seconds()


@pytest.mark.parametrize(
    "epoch",
    [
        *["2025-03-01T12:00", " 2025-03-01 12:00:00Z", "2025-03-01T13:00+01:00", "2025-03-01 12:00:00 UTC"],
        *["2025-060T12:00:00", "2025-060T12:00:00.000Z", "2025:060:12:00:00", "2025-060.5"],
        *["2025/03/01 12:00", "1.3.2025 12:00", "01 Mar 2025 12:00:00.000", "March 1, 2025 12:00"],
        *[2460736, np.float64(2460736), "2460736.0", "JD 2460736", "MJD 60735.5"],
        datetime(2025, 3, 1, 7, tzinfo=timezone(timedelta(hours=-5))),
        np.datetime64("2025-03-01T12:00:00.000000000"),
        pd.Timestamp("2025-03-01 21:00", tz="Asia/Tokyo"),
        Time(60735.5, format="mjd"),
        SKYFIELD.utc(2025, 3, 1, 12),
    ],
    ids=str,
)
def test_spellings_of_one_moment(epoch):
    assert seconds_after_noon(epoch) == pytest.approx(0, abs=1e-4)


# TAI has been 37 s ahead of UTC since 2017, and TT is 32.184 s ahead of TAI. TDB led TT by 1.4 ms on that day.
@pytest.mark.parametrize(("scale", "ahead_s"), [("tai", 37), ("tt", 69.184), ("tdb", 69.1854)])
def test_a_time_keeps_its_scale(scale, ahead_s):
    skyfield_time = getattr(SKYFIELD, scale)(2025, 3, 1, 12)
    for epoch in (Time("2025-03-01T12:00", scale=scale), skyfield_time, f"2025-03-01T12:00 {scale.upper()}"):
        assert seconds_after_noon(epoch) == pytest.approx(-ahead_s, abs=2e-4)


@pytest.mark.parametrize("year", [1985, 2000, 2016, 2025])
def test_terrestrial_time_agrees_with_skyfield(year):
    moment = datetime(year, 12, 31, 23, tzinfo=UTC)
    assert epochs.tt_days_from_j2000(moment) == pytest.approx(SKYFIELD.from_datetime(moment).tt - 2451545, abs=1e-8)


@pytest.mark.parametrize(
    "epoch",
    ["soon", "01/02/2025", "2025-366", 2025, 60735.5, True, np.nan, pd.NaT, np.datetime64("NaT"), Time([NOON, NOON])],
    ids=str,
)
def test_what_is_not_one_moment_is_refused(epoch):
    with pytest.raises(ValueError, match="epoch must be one moment"):
        epochs.utc(epoch)


def test_a_leap_second_in_flight_is_reported():
    with pytest.warns(UserWarning, match="leap second"):
        epochs.stamps(epochs.utc("2016-12-31"), np.array([0.0, 1e5]))
