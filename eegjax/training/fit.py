"""One fold: its stages in turn, to a trained model."""

from typing import Any

import numpy as np

from eegjax.data.clips import statistics
from eegjax.data.feed.clip_feed import Feed
from eegjax.methods.base import Weights
from eegjax.runs import pretrained
from eegjax.runs.folder import RunFolder
from eegjax.runs.npy_inputs import as_collections
from eegjax.runs.settings import Settings
from eegjax.runs.trained import Trained
from eegjax.runtime import devices, hosts, steps
from eegjax.training import stages
from eegjax.training.assessment import assessment_of
from eegjax.training.journal import Journal
from eegjax.training.plan import Plan


def fit_fold(
    settings: Settings, plan: Plan, number: int, folder: RunFolder, journal: Journal
) -> tuple[Trained, dict[str, Any]]:
    """The fold's model before calibration, and what its training adds to results.json."""
    devices.make_room_for_programs()
    fold, feeds = plan.folds[number], plan.feeds[number]
    keys = np.random.default_rng([settings.seed, 1 + number]).integers(
        2**32, size=(1 + len(feeds), 2), dtype=np.uint32
    )
    weights = pretrained.started(_initial(plan, feeds[0], keys[0]), plan.starts[number])
    used = np.concatenate([fold.train, fold.validation, fold.labelled])
    seen = {*plan.clips.patients(used), *plan.starts[number].patients}
    seen.update(set(plan.clips.attribute("patient_in_corpus")[used].tolist()) - {""})
    entry: dict[str, Any] = {"epoch": None, "environments": []}
    for stage, feed, key in zip(settings.method.stages(), feeds, keys[1:], strict=True):
        given = stages.Given(weights, feed, key, plan, number, settings.train, folder, journal)
        weights, more, patients = stages.run(stage, given)
        entry |= more
        seen.update(patients)
    size = settings.train.batch_size
    trained = Trained(plan.model, settings.method, weights, size, patients=(*sorted(seen),))
    return trained, entry | assessment_of(plan.clips).describe(trained, fold, feeds[-1])


def _initial(plan: Plan, feed: Feed, key: np.ndarray) -> Weights:
    scale = hosts.from_first(lambda: statistics.normalisation(feed.clips, feed.sampler.indices))
    sample = next(feed.batches(0, 1))
    return steps.initial_weights(plan.model, sample, key, *scale, as_collections(plan.tables))
