"""Keeping Python's garbage collector from slowing a command's start and end."""

import contextlib
import gc
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """What is imported inside is never searched for garbage: not now, not later and not at exit.

    JAX and Matplotlib make half a million objects that last as long as the process, and walking
    through them again and again would take a quarter of a short prediction's time.
    """
    collecting, before = gc.isenabled(), len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > before:
            gc.freeze()
        if collecting:
            gc.enable()
