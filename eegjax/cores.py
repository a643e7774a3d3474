"""How many threads are worth starting."""

import os


def core_count() -> int:
    """The cores this process may run on, which on a cluster are fewer than the machine's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
