"""All that a file needs to add a penalty, a method or a model; see `register`."""

from eegjax.data.clips.clip_format import ClipFormat
from eegjax.data.feed.batches import Batch
from eegjax.data.feed.clip_feed import Grouping
from eegjax.methods.base import Loss, Method, Prediction, Weights, classify, encode
from eegjax.methods.penalty import GroupOutputs, GroupPenalty
from eegjax.methods.stages import Stage
from eegjax.models.base import Architecture, Encoding, Inputs, Model, NodeMaxHead
from eegjax.ops.losses import cross_entropy, risk, weighted_mean
from eegjax.options import Count, Positive, Share, Weight
from eegjax.runs.registry import register

__all__ = [
    "Architecture",
    "Batch",
    "ClipFormat",
    "Count",
    "Encoding",
    "GroupOutputs",
    "GroupPenalty",
    "Grouping",
    "Inputs",
    "Loss",
    "Method",
    "Model",
    "NodeMaxHead",
    "Positive",
    "Prediction",
    "Share",
    "Stage",
    "Weight",
    "Weights",
    "classify",
    "cross_entropy",
    "encode",
    "register",
    "risk",
    "weighted_mean",
]
