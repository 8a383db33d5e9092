"""Moments in time, as users write them."""

from datetime import UTC, date, datetime


def utc(epoch: object) -> datetime:
    """A date or its ISO 8601 text as a moment in UTC, which it is taken to be in if it names no zone."""
    try:
        moment = datetime.fromisoformat(epoch.isoformat() if isinstance(epoch, date) else str(epoch))
    except ValueError:
        raise ValueError(f"epoch must be an ISO 8601 date, such as 2030-01-31T12:00:00, not {epoch!r}.") from None
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
