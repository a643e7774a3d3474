"""Seizure classification and detection that holds up on unseen patients.

The public API is `__all__`, `eegjax.extend`, `eegjax.sweeps` and the functions in `eegjax.ops`.
"""

from typing import Any

from eegjax import legacy
from eegjax.errors import NonFiniteError, UserError

__version__ = "0.2.0"
__all__ = [
    "EEGClassifier",
    "NonFiniteError",
    "UserError",
    "adapt",
    "audit",
    "default_config",
    "evaluate",
    "load",
    "load_config",
    "load_plugin",
    "override",
    "register",
    "sweep",
    "train",
]

legacy.install()


def __getattr__(name: str) -> Any:
    # On demand, so that commands which only read files do not wait for JAX.
    if name not in __all__:
        raise AttributeError(f"module 'eegjax' has no attribute {name!r}")
    from eegjax import api

    return getattr(api, name)
