"""Checks of users' arguments. Each returns the value as plain data, or raises a ValueError with the fix."""

import difflib
import math
import numbers
from collections.abc import Iterable

import numpy as np


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    known = list(known)
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(str(word).lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    return f"Choose from {', '.join(known)}." if known else "It takes none."


def choice(name: str, value: object, known: Iterable[str]) -> str:
    known = list(known)
    if not isinstance(value, str) or value not in known:
        raise ValueError(f"Unknown {name} {value!r}. {suggest(value, known)}")
    return str(value)


def number(
    name: str,
    value: object,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}.")
    result = float(value)
    for words, limit, holds in (
        ("above", above, above is None or result > above),
        ("at least", at_least, at_least is None or result >= at_least),
        ("below", below, below is None or result < below),
        ("at most", at_most, at_most is None or result <= at_most),
    ):
        if not holds:
            raise ValueError(f"{name} must be {words} {limit:.10g}, not {result:.10g}.")
    return result


def optional_number(name: str, value: object, **limits: float) -> float | None:
    return None if value is None else number(name, value, **limits)


def integer(name: str, value: object, *, at_least: int = 0, at_most: int | None = None) -> int:
    """A whole number, which may be written as a float such as 1e5."""
    result = number(name, value, at_least=at_least, at_most=at_most)
    if not result.is_integer():
        raise ValueError(f"{name} must be a whole number, not {value!r}.")
    return int(value) if isinstance(value, numbers.Integral) else int(result)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def interval(name: str, value: object, **limits: float) -> tuple[float, float]:
    """Two numbers in rising order, each within `limits`."""
    ends = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else []
    if len(ends) != 2 or number(name, ends[0], **limits) >= number(name, ends[1], **limits):
        raise ValueError(f"{name} must be two numbers, the lower first, not {value!r}.")
    return float(ends[0]), float(ends[1])
