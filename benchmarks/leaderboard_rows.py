"""What the leaderboard runs: a shipped config for each row, and what was cut to fit two cores."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from eegjax.sweeps import Variant, load_sweep

EXCERPTS = {"siena-excerpt": "Siena", "chbmit-excerpt": "CHB-MIT"}
# Under the data folder.
RELEASED = "dcrnn-reference/pretrained_distance_graph_12s.pth.tar"


class Row(NamedTuple):
    label: str
    config: str
    changes: Mapping[str, Any] = {}
    seeds: tuple[int, ...] = (0,)
    excerpts: tuple[str, ...] = tuple(EXCERPTS)
    candidates: tuple[Variant, ...] = ()  # among which each fold's validation patients choose


_PRETRAINED = {"model.graph": "distance", "model.pretrained": RELEASED}
_NARROW_DENSE = {
    "model.filters": 1,
    "train.epochs": 3,
    "train.batch_size": 16,
    "train.learning_rate": 1e-3,
}
_HALF_RATE = {"data.rate": 128, "train.epochs": 8}
_ADAPTING = {
    "split.kind": "each_patient",
    "split.labelled_seconds": 48,
    "data.rate": 64,
    "model.kernel": 16,
    "train.epochs": 4,
}
_ADAPTATIONS = {
    "Source-only": "source_only",
    "S+T": "source_target",
    "ENT": "ent",
    "MME": "mme",
    "APE": "ape",
    "APE-cosine": "ape_cosine",
}
_BRIEF = {"data.rate": 64, "train.epochs": 4, "train.batch_size": 32, "train.learning_rate": 3e-3}
_NARROW_BENDR = {
    "model.filters": 16,
    "model.layers": 1,
    "model.feedforward": 48,
    "model.dropout": 0.0,
    "model.layer_drop": 0.0,
    "method.pretrain_epochs": 2,
    "method.pretrain_learning_rate": 3e-3,
}
_NARROW_FRANCESCHI = {
    "model.blocks": 4,
    "model.filters": 8,
    "model.last_filters": 16,
    "model.units": 32,
    "method.svm_clips": 500,
    "train.steps_per_epoch": 100,
}
_ALGORITHMS = {
    "ERM": "erm",
    "CDANN": "cdann",
    "CORAL": "coral",
    "Fishr": "fishr",
    "GroupDRO": "group_dro",
    "IB-ERM": "ib_erm",
    "IB-IRM": "ib_irm",
    "IRM": "irm",
    "MLDG": "mldg",
    "MMD": "mmd",
    "MTL": "mtl",
    "SANDMask": "sand_mask",
    "SD": "sd",
    "SelfReg": "self_reg",
    "TRM": "trm",
    "VREx": "vrex",
}
_SHORT_DOMAINBED = {"data.rate": 64, "train.epochs": 5, "train.batch_size": 48}
_EXTRACTORS = {
    "TCN": {
        "model.blocks": 3,
        "model.filters": 8,
        "model.dropout": 0.0,
        "train.learning_rate": 3e-3,
    },
    "MiniRocket": {"model.name": "minirocket", "model.units": 32, "train.learning_rate": 3e-4},
}
_WEIGHTS = load_sweep("sweeps/domainbed_weights").variants
_VALIDATED = {"split.validation": 0.25}


def _domainbed(extractor: str) -> Iterator[Row]:
    for algorithm, method in _ALGORITHMS.items():
        changes = {"method.name": method, **_SHORT_DOMAINBED, **_EXTRACTORS[extractor]}
        row = Row(f"{algorithm}, {extractor}", "detect_domainbed", changes)
        validated = row._replace(label=f"{row.label}, validated", changes=changes | _VALIDATED)
        if weights := tuple(own for own in _WEIGHTS if own.family == algorithm):
            yield validated._replace(candidates=weights)
        else:
            # The rows that choose a weight train on fewer patients, and need an ERM that does too.
            yield from (row, validated) if method == "erm" else (row,)


BEST = Row("Band power against its background (`detect_best`)", "detect_best", seeds=(0, 1, 2))
PPI = Row("PPi", "detect_ppi")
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
    Row("EEGNet", "detect_eegnet", _HALF_RATE | {"model.kernel": 32}),
    Row("Deep ConvNet", "detect_deep_convnet", _HALF_RATE),
    Row(
        "Shallow ConvNet",
        "detect_shallow_convnet",
        _HALF_RATE | {"model.kernel": 13, "model.stride": 7},
    ),
    PPI,
    Row("PPi, no background subtraction", "detect_ppi", {"method.background": False}),
    Row("SICR", "detect_sicr", _BRIEF | {"data.segment_seconds": 2, "train.epochs": 12}),
    Row(
        "SEEG-Net",
        "detect_seeg_net",
        _BRIEF | {"data.segment_seconds": 2, "model.filters": 8, "model.units": 16},
    ),
    Row("BENDR", "detect_bendr", _BRIEF | _NARROW_BENDR),
    Row("Franceschi et al.", "detect_franceschi", _BRIEF | _NARROW_FRANCESCHI),
    *_domainbed("TCN"),
    *_domainbed("MiniRocket"),
    *(
        Row(
            f"{label}, each patient as target",
            "detect_ape_cosine",
            _ADAPTING | {"method.name": method},
            excerpts=("chbmit-excerpt",),
        )
        for label, method in _ADAPTATIONS.items()
    ),
]
