"""`detect_best` on TUSZ's own split. It is untested on TUSZ, of which we have no signal.

python -m eegjax.launch --config=configs/tusz_best.py --config.data.root=TUSZ

It detects seizures and does not type them; for types, see tusz_stirm.py.
"""

from ml_collections import ConfigDict

from eegjax.config import load_config, override


def get_config() -> ConfigDict:
    changes = {"data.channels": "double-banana", "split.kind": "official"}
    return override(load_config("detect_best"), changes)
