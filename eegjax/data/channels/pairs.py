"""`data.montage=pairs`: the bipolar pairs that a recording gives, in a fixed number of slots."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from eegjax.corpora.recording import Recording
from eegjax.data.channels import quality
from eegjax.data.channels.derivation import (
    MONTAGES,
    Derivation,
    MissingElectrodesError,
    derive,
    own_channels,
)
from eegjax.data.channels.electrodes import is_contact, positions
from eegjax.errors import listing

SLOTS = MONTAGES["double-banana"]
_CHAINS = ("FP1 F7 T3 T5 O1", "FP1 F3 C3 P3 O1", "FP2 F4 C4 P4 O2", "FP2 F8 T4 T6 O2", "FZ CZ PZ")


def usable_pairs(recording: Recording) -> tuple[tuple[str, ...], Derivation, list[str]]:
    """The pairs, how to get them, and warnings. The slots that are left over hold zeros."""
    signal, names = recording.signal, own_channels(recording)
    eeg = [index for index, name in enumerate(names) if name and not is_contact(name)]
    readable = [index for index in eeg if signal.rate([index]) >= quality.USABLE_HERTZ[0]]
    levels = dict.fromkeys(eeg, 0.0) | quality.amplitudes(signal, readable)
    working = sorted(set(eeg) - set(quality.unusable(recording, levels)))
    labels = [label if index in working else "-" for index, label in enumerate(signal.channels)]
    scalp = [str(names[index]) for index in working]
    pairs = choose_pairs(labels, scalp, recording.contacts)
    if len(pairs) < 2:
        raise MissingElectrodesError(
            "it gives fewer than two pairs of working scalp electrodes; its signals are "
            f"{listing(recording.signal.channels)}"
        )
    own = derive(labels, pairs, contacts=recording.contacts)
    notes = quality.problems(recording, {index: levels[index] for index in own.sources})
    notes += quality.compromises(own)
    if dead := [index for index in eeg if not levels[index] > 0]:
        named = listing((signal.channels[index] for index in dead), 99)
        notes.append(f"left out as flat, not a number or sampled too slowly: {named}")
    weights = np.pad(own.weights, ((0, len(SLOTS) - len(pairs)), (0, 0)))
    return pairs, dataclasses.replace(own, weights=weights), notes


def choose_pairs(
    labels: Sequence[str], scalp: Sequence[str], contacts: Sequence[str] = ()
) -> tuple[str, ...]:
    """The double banana, stepping over absent electrodes; then the rest, each with its nearest."""
    electrodes = list(dict.fromkeys(name for own in scalp for name in own.split("-")))

    def given(pair: Sequence[str]) -> bool:
        try:
            derive(labels, ["-".join(pair)], contacts=contacts)
        except MissingElectrodesError:
            return False
        return True

    chains = ([name for name in chain.split() if name in electrodes] for chain in _CHAINS)
    links = dict.fromkeys(pair for chain in chains for pair in itertools.pairwise(chain))
    pairs = list(filter(given, links))
    # With half a banana or more, ears and extra electrodes would only add unfamiliar pairs.
    if electrodes and len(pairs) < len(SLOTS) // 2:
        places = positions(electrodes)
        for name, place in zip(electrodes, places, strict=True):
            if len(pairs) < 2 or not any(name in pair for pair in pairs):
                order = np.argsort(np.linalg.norm(places - place, axis=1), kind="stable")
                options = ((name, electrodes[i]) for i in order if electrodes[i] != name)
                new = (own for own in options if own not in pairs and own[::-1] not in pairs)
                pairs += itertools.islice(filter(given, new), 1)
    spread = np.linspace(0, len(pairs) - 1, min(len(pairs), len(SLOTS))).round().astype(int)
    return tuple("-".join(pairs[index]) for index in spread)
