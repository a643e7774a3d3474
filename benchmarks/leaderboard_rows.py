"""What the leaderboard runs: a shipped config for each row, and what was cut to fit two cores."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from eegjax.sweeps import Variant, load_sweep

EXCERPTS = {"siena-excerpt": "Siena", "chbmit-excerpt": "CHB-MIT"}
PROTOCOL = {"split.kind": "folds", "split.folds": 5, "split.validation": 0.0}
SCORES = {"auroc": "pooled", "patient_auroc": "per patient"}
# Under the data folder.
RELEASED = "dcrnn-reference/pretrained_distance_graph_12s.pth.tar"


class Row(NamedTuple):
    label: str
    config: str
    changes: Mapping[str, Any] = {}
    seeds: tuple[int, ...] = (0,)
    excerpts: tuple[str, ...] = tuple(EXCERPTS)
    candidates: tuple[Variant, ...] = ()  # among which each fold's validation patients choose


class Section(NamedTuple):
    title: str
    rows: list[Row]
    note: str = ""  # in Markdown, with links from docs/results
    compared: tuple[str, ...] = ()  # the scores in which each row is held against the first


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
_METHODS_PAGE = "../methods/generalisation.md"


def _domainbed(extractor: str) -> list[Section]:
    plain, validated = [], []
    for algorithm, method in _ALGORITHMS.items():
        label = f"{algorithm}, {extractor}"
        changes = {"method.name": method, **_SHORT_DOMAINBED, **_EXTRACTORS[extractor]}
        weights = tuple(own for own in _WEIGHTS if own.family == algorithm)
        if not weights:
            plain.append(Row(label, "detect_domainbed", changes))
        if weights or method == "erm":
            changes = changes | {"split.validation": 0.25}
            validated.append(
                Row(f"{label}, validated", "detect_domainbed", changes, candidates=weights)
            )
    return [
        Section(
            f"Domain generalisation over {extractor}",
            plain,
            f"These [algorithms]({_METHODS_PAGE}#scores-on-real-eeg) keep their default weights.",
            ("auroc",),
        ),
        Section(
            f"Weights chosen on validation patients, over {extractor}",
            validated,
            f"In each fold, two patients do not train but [choose]({_METHODS_PAGE}"
            "#choosing-a-weight) the weight and the epoch. Nothing is refitted, so compare these "
            "rows with the ERM here, whose epoch they choose too. The last of each algorithm's "
            "candidates is DomainBed's setting.",
            ("auroc",),
        ),
    ]


BEST = Row("Band power and background (`detect_best`)", "detect_best", seeds=(0, 1, 2))
PPI = Row("PPi", "detect_ppi")
# The rows of docs/results/leaderboard.md and its plot. The rest are on a page of their own.
LEAD = Section(
    "Lead rows",
    [
        BEST,
        Row("Band power", "detect_band_power"),
        Row("ST-IRM", "detect_stirm"),
        Row("ST-IRM, robust", "detect_stirm_robust"),
        Row("ST-IRM, inferred environments", "detect_stirm_auto"),
        Row("PInvCRL", "detect_pinvcrl"),
        Row("Dist-DCRNN", "detect_dist_dcrnn"),
        Row("Corr-DCRNN", "detect_dist_dcrnn", {"model.graph": "correlation"}),
        Row("LSTM", "detect_lstm"),
        Row("EEGNet", "detect_eegnet", _HALF_RATE | {"model.kernel": 32}),
        Row(
            "SEEG-Net",
            "detect_seeg_net",
            _BRIEF | {"data.segment_seconds": 2, "model.filters": 8, "model.units": 16},
        ),
        PPI,
    ],
)
_NETWORKS = [
    Row("ST-IRM, pretrained", "detect_stirm", _PRETRAINED),
    Row("Dist-DCRNN, pretrained", "detect_dist_dcrnn", _PRETRAINED),
    Row("PANN-DCRNN", "detect_pann"),
    Row("CNN-LSTM", "detect_cnn_lstm", {"model.filters": 4}),
    Row("Dense-CNN", "detect_dense_cnn", _NARROW_DENSE),
    Row("MSTGCN", "detect_mstgcn", {"model.units": 32}),
    Row("NeuroGNN, one-hot variant", "detect_neurognn", {"model.units": 32}),
    Row("Deep ConvNet", "detect_deep_convnet", _HALF_RATE),
    Row(
        "Shallow ConvNet",
        "detect_shallow_convnet",
        _HALF_RATE | {"model.kernel": 13, "model.stride": 7},
    ),
    Row("PPi, no background subtraction", "detect_ppi", {"method.background": False}),
    Row("SICR", "detect_sicr", _BRIEF | {"data.segment_seconds": 2, "train.epochs": 12}),
    Row("BENDR", "detect_bendr", _BRIEF | _NARROW_BENDR),
    Row("Franceschi et al.", "detect_franceschi", _BRIEF | _NARROW_FRANCESCHI),
]
_TARGETS = [
    Row(
        f"{label}, each patient as target",
        "detect_ape_cosine",
        _ADAPTING | {"method.name": method},
        excerpts=("chbmit-excerpt",),
    )
    for label, method in _ADAPTATIONS.items()
]
SECTIONS = [
    Section("Other networks", _NETWORKS),
    *_domainbed("TCN"),
    *_domainbed("MiniRocket"),
    Section(
        "Adapting to a patient",
        _TARGETS,
        "These rows [label 48 s of each test patient](../methods/ape-cosine.md#scores) and score "
        "the rest, so they are comparable only with each other.",
        tuple(SCORES),
    ),
]
ROWS = [row for section in (LEAD, *SECTIONS) for row in section.rows]
