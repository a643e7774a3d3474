"""Recording conditions: the same EEG as another amplifier, room or technician would have given it.

Each is a seeded change to a recording's signal that leaves its labels as they are.
"""

import dataclasses
import zlib
from collections.abc import Callable

import numpy as np

from eegjax.corpora.recording import Recording
from eegjax.data.conditions import artefacts, equipment
from eegjax.data.conditions.changed import Changed, Scene
from eegjax.errors import UserError, suggestion
from eegjax.options import Names, names

AS_RECORDED = "as_recorded"
# Part of every cache key: raise it when a condition changes.
VERSION = 1

Condition = Callable[[Scene, np.random.Generator], Changed]
CONDITIONS: dict[str, Condition] = {
    "gain": equipment.gain,
    "reference": equipment.reference,
    "filters": equipment.filters,
    "sampling_rate": equipment.sampling_rate,
    "readjusted": equipment.readjusted,
    "flat_electrode": equipment.flat_electrode,
    "missing_electrodes": equipment.missing_electrodes,
    "bridge": equipment.bridge,
    "mains": artefacts.mains,
    "line": artefacts.line,
    "noisy_electrode": artefacts.noisy_electrode,
    "pops": artefacts.pops,
    "blinks": artefacts.blinks,
    "muscle": artefacts.muscle,
    "chewing": artefacts.chewing,
    "movement": artefacts.movement,
    "sweat": artefacts.sweat,
    "heartbeat": artefacts.heartbeat,
}


def chosen(setting: Names, key: str) -> tuple[str, ...]:
    """The conditions that a setting names: `all`, or a list in which `a+b` is both at once."""
    wanted = tuple(CONDITIONS) if names(setting) == ("all",) else names(setting)
    for part in (part for name in wanted for part in name.split("+")):
        if part not in CONDITIONS:
            raise UserError(f"{key} cannot include {part!r}. {suggestion(part, CONDITIONS)}")
    return tuple(dict.fromkeys(wanted))


def meaning(name: str) -> str:
    if name == AS_RECORDED:
        return "The files as they are."
    return " ".join(str(CONDITIONS[part].__doc__).split("\n")[0] for part in name.split("+"))


def under(recording: Recording, name: str, draw: int) -> Recording:
    """`recording` under a condition, whose details depend on its name and on `draw` alone."""
    if name == AS_RECORDED:
        return recording
    for part in name.split("+"):
        seed = [zlib.crc32(ascii((recording.name, name, part)).encode()), draw]
        signal = CONDITIONS[part](Scene.of(recording), np.random.default_rng(seed))
        signal = dataclasses.replace(signal, tag=(VERSION, part, seed))
        recording = dataclasses.replace(recording, signal=signal)
    return dataclasses.replace(recording, attributes={**recording.attributes, "condition": name})
