"""Tang et al.'s released DCRNN checkpoints, in this package's parameter layout."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eegjax.data.clips.features import BINS
from eegjax.errors import UserError
from eegjax.models.dcrnn import DCRNN
from eegjax.runs.torch_file import read_tensors

Params = dict[str, Any]
Tensors = Mapping[str, np.ndarray]

# The format has no checksum. For the two 12-s files: the digest of the start, and of the whole.
_DIGESTS = {"a5c9ca1d81ac2db4": "683f4173e1c3512d", "4c3a50b2442d6444": "ffc73206331d0649"}
_START_BYTES = 4096
# Their code's graphs, by the number of diffusion matrices at its two steps.
_GRAPHS: dict[int, dict[str, Any]] = {
    3: {"graph": "distance"},
    5: {"graph": "correlation", "centred": False, "basis": "reference"},
}


def read_released(path: Path) -> tuple[DCRNN, Params]:
    """The architecture that the checkpoint was trained as, and its encoder and decoder."""
    tensors = read_tensors(path)
    _check_digest(path)
    try:
        encoder = _cells(tensors, "encoder.encoding_cells")
        matrices, _, units = encoder["layer_0"]["candidate_kernel"].shape
        if matrices not in _GRAPHS:
            raise ValueError(f"it has {matrices} diffusion matrices")
        params = {"encoder": encoder}
        if "decoder.projection_layer.weight" in tensors:
            params["decoder"] = _decoder(tensors)
    except (LookupError, ValueError) as error:
        raise UserError(
            f"{path} is not one of Tang et al.'s DCRNN checkpoints: {error}. Give one of their "
            "pretrained_*.pth.tar files, or the folder of a forecasting run."
        ) from None
    return DCRNN(layers=len(encoder), units=units, **_GRAPHS[matrices]), params


def _check_digest(path: Path) -> None:
    data = path.read_bytes()
    start, whole = (hashlib.sha256(part).hexdigest()[:16] for part in (data[:_START_BYTES], data))
    if _DIGESTS.get(start, whole) != whole:
        raise UserError(f"{path} is damaged: it differs from the released file. Get it again.")


def _decoder(tensors: Tensors) -> Params:
    # The file repeats the second layer under the names of those after it.
    cells = list(_cells(tensors, "decoder.decoding_cells").items())[:2]
    kernel, bias = (tensors[f"decoder.projection_layer.{name}"] for name in ("weight", "bias"))
    return {**dict(cells), "kernel": kernel.T, "bias": bias}


def _cells(tensors: Tensors, prefix: str) -> Params:
    layers: Params = {}
    inputs = BINS
    while not layers or f"{prefix}.{len(layers)}.dconv_gate.weight" in tensors:
        cell = f"{prefix}.{len(layers)}.dconv"
        units, layer = len(tensors[f"{cell}_candidate.biases"]), {}
        for part in ("gate", "candidate"):
            weight = tensors[f"{cell}_{part}.weight"]
            # Row `feature × M + m` belongs to matrix m.
            kernel = weight.reshape(inputs + units, -1, weight.shape[1])
            layer[f"{part}_kernel"] = kernel.swapaxes(0, 1)
            layer[f"{part}_bias"] = tensors[f"{cell}_{part}.biases"]
        layers[f"layer_{len(layers)}"], inputs = layer, units
    return layers
