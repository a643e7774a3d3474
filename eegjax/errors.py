"""The failures that reach a user as a message instead of a traceback."""

import difflib
from collections.abc import Iterable


class UserError(Exception):
    """A mistake in a command, config or data file. The message names it and the remedy."""


class UserValueError(UserError, ValueError):
    """A mistake in what an estimator was given, as scikit-learn's callers expect to catch it."""


class BusyError(UserError):
    """Another process is working in the folder."""


class NonFiniteError(Exception):
    """Training produced NaN or infinity. The message names the term."""


class StoppedError(Exception):
    """The job was told to stop, and has saved what it needs to resume."""


def listing(names: Iterable[object], most: int = 8) -> str:
    """The first `most` names, comma-separated, and a count of the rest."""
    shown = [str(name) for name in names]
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence naming the closest of `known`, or listing them when none is close."""
    names = sorted(known)
    close = difflib.get_close_matches(wrong, names, n=1)
    return f"Did you mean {close[0]}?" if close else f"Choose from: {listing(names, 40)}."
