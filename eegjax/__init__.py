"""Seizure classification and detection that holds up on unseen patients.

The names in `__all__` and the functions in `eegjax.ops` are the public API.
"""

from typing import Any

from eegjax import legacy
from eegjax.errors import NonFiniteError, UserError

__version__ = "0.1.0"
__all__ = [
    "EEGClassifier",
    "NonFiniteError",
    "UserError",
    "adapt",
    "default_config",
    "evaluate",
    "load",
    "load_config",
    "override",
    "train",
]

legacy.install()


def __getattr__(name: str) -> Any:
    # On demand, so that commands which only read files do not wait for JAX.
    if name not in __all__:
        raise AttributeError(f"module 'eegjax' has no attribute {name!r}")
    from eegjax import api

    return getattr(api, name)
