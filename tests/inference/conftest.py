import numpy as np
import pytest

import eegjax
from tests.builders import noise, write_bids


def bursts(seconds, spans, seed=0):
    """Three channels of noise at 200 Hz, with a rhythm in each of `spans`."""
    samples, times = noise(3, 200 * seconds, seed), np.arange(200 * seconds) / 200
    for onset, end in spans:
        samples += 80 * np.sin(2 * np.pi * 3 * times) * ((times >= onset) & (times < end))
    return samples


@pytest.fixture(scope="session")
def band_power(tmp_path_factory):
    """A run on absolute power in 12-s clips, and a corpus of other patients."""
    folder = tmp_path_factory.mktemp("band_power")
    for seed, onset in enumerate([22, 34, 46, 58]):
        own = bursts(120, [(onset, onset + 28)], seed)
        write_bids(folder / "first", f"a{seed}", [(onset, 28, "sz")], samples=own)
    for seed in (5, 6):
        write_bids(
            folder / "other", f"b{seed}", [(78, 28, "sz")], samples=bursts(106, [(78, 106)], seed)
        )
    keys = {"data.root": str(folder / "first"), "split.kind": "folds", "split.folds": 2}
    keys |= {"split.validation": 0.0, "method.l2": 0.001}
    eegjax.train(eegjax.override(eegjax.load_config("detect_band_power"), keys), folder / "run")
    return folder / "run", folder / "other"
