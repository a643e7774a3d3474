"""A stage whose environments come from the model before it, and which is kept only on evidence."""

import numpy as np
import scipy.special

from eegjax.data.clips import statistics
from eegjax.data.clips.table import Clips
from eegjax.data.feed import batches
from eegjax.data.feed.clip_feed import Feed
from eegjax.data.feed.disagreement import Disagreement, by_standing, disagreement, standings
from eegjax.data.feed.environments import Environments
from eegjax.evaluation import jackknife, metrics, results
from eegjax.inference import scoring
from eegjax.runs.trained import Trained
from eegjax.runtime import hosts, steps

_MOST_CLIPS = 128  # of each class of each patient


def infer(reference: Trained, feed: Feed, groups: int) -> tuple[Environments, Disagreement]:
    """From the feed's training clips alone."""
    train, clips = feed.sampler.indices, feed.clips
    owners, labels = feed.patient_numbers(train), clips.label[train]
    cells = owners * (labels.max() + 1) + labels
    rows = np.concatenate(
        [statistics.evenly(np.flatnonzero(cells == cell), _MOST_CLIPS) for cell in np.unique(cells)]
    )

    def logits(indices: np.ndarray) -> np.ndarray:
        inputs = batches.in_order(clips, indices, reference.batch_size)
        outputs = steps.predictions(reference.method, reference.model, reference.weights, inputs)
        return steps.joined(output.logits for output in outputs)

    logs = scipy.special.log_softmax(hosts.shared_out(logits, train[rows]).astype(float), axis=1)
    table = standings(-logs[np.arange(len(rows)), labels[rows]], owners[rows], labels[rows])
    of_clip = np.full(len(clips), -1)
    of_clip[train] = by_standing(table, groups)[owners]
    names = tuple(str(1 + group) for group in range(groups))
    rng = np.random.default_rng([*feed.drawing.seed, 6])
    return Environments(names, of_clip), disagreement(table, rng)


def gain(
    ours: Trained, reference: Trained, clips: Clips, indices: np.ndarray
) -> jackknife.Estimate:
    """The difference in the task's headline score on these clips."""
    task = clips.format.task
    first, second = (
        metrics.tally(scoring.predict([own], clips, indices), task == "detection")
        for own in (ours, reference)
    )
    return jackknife.difference([first], [second], results.headline(task))
