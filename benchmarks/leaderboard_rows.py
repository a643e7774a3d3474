"""What the leaderboard runs: a shipped config for each row, and what was cut to fit two cores."""

from collections.abc import Mapping
from typing import Any, NamedTuple

EXCERPTS = {"siena-excerpt": "Siena", "chbmit-excerpt": "CHB-MIT"}
# Under the data folder.
RELEASED = "dcrnn-reference/pretrained_distance_graph_12s.pth.tar"


class Row(NamedTuple):
    label: str
    config: str
    changes: Mapping[str, Any] = {}
    seeds: tuple[int, ...] = (0,)
    excerpts: tuple[str, ...] = tuple(EXCERPTS)


_PRETRAINED = {"model.graph": "distance", "model.pretrained": RELEASED}
_NARROW_DENSE = {
    "model.filters": 1,
    "train.epochs": 3,
    "train.batch_size": 16,
    "train.learning_rate": 1e-3,
}

BEST = Row("**Best recipe**, mean of 3 seeds", "detect_best", seeds=(0, 1, 2))
ROWS = [
    BEST,
    Row("Band power", "detect_band_power"),
    Row("ST-IRM", "detect_stirm"),
    Row("ST-IRM, robust", "detect_stirm_robust"),
    Row("ST-IRM, pretrained", "detect_stirm", _PRETRAINED),
    Row("PInvCRL", "detect_pinvcrl"),
    Row("Dist-DCRNN", "detect_dist_dcrnn"),
    Row("Dist-DCRNN, pretrained", "detect_dist_dcrnn", _PRETRAINED),
    Row("Corr-DCRNN", "detect_dist_dcrnn", {"model.graph": "correlation"}),
    Row("PANN-DCRNN", "detect_pann"),
    Row("LSTM", "detect_lstm"),
    Row("CNN-LSTM", "detect_cnn_lstm", {"model.filters": 4}),
    Row("Dense-CNN", "detect_dense_cnn", _NARROW_DENSE),
    Row("MSTGCN", "detect_mstgcn", {"model.units": 32}),
    Row("NeuroGNN, one-hot variant", "detect_neurognn", {"model.units": 32}),
]
