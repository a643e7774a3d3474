"""Adapting to a patient: their few labelled clips, and batches of source and target together."""

import dataclasses

import numpy as np

from eegjax.data.clips.table import Clips
from eegjax.data.feed.sampling import Epoch, Sampler, draw
from eegjax.data.settings import SplitSettings
from eegjax.data.splits.partition import Fold, Warn
from eegjax.errors import UserError


def with_targets(
    clips: Clips, fold: Fold, settings: SplitSettings, rng: np.random.Generator, warn: Warn
) -> Fold:
    """`fold`, whose test patients give up their earliest clips of each class as labelled ones."""
    if not len(fold.test):
        raise UserError("split.labelled_seconds needs test patients. Choose another split.kind.")
    labelled = [
        _earliest(clips, fold.test[clips.patient[fold.test] == patient], settings, warn)
        for patient in clips.patients(fold.test)
    ]
    test = np.setdiff1d(fold.test, np.concatenate(labelled))
    source = np.union1d(fold.train, fold.validation)
    return adapting(
        clips, Fold(source, test[:0], test, np.concatenate(labelled), test), settings, rng
    )


def adapting(clips: Clips, fold: Fold, settings: SplitSettings, rng: np.random.Generator) -> Fold:
    """With APE-cosine's validation set: random shares of the source and of the labelled clips."""
    if not settings.validation:
        return fold
    source = _share(clips, fold.train, settings.validation, rng)
    target = _share(clips, fold.labelled, settings.labelled_validation, rng)
    if not clips.class_counts(source).all():
        raise UserError(
            "The source has too few clips of one class to validate on. Raise split.validation, or "
            "set it to 0 to go without."
        )
    return dataclasses.replace(
        fold,
        train=np.setdiff1d(fold.train, source),
        validation=np.union1d(source, target),
        labelled=np.setdiff1d(fold.labelled, target),
    )


def source_only(clips: Clips, fold: Fold) -> Fold:
    """The same source and test clips, for a method that sees nothing of the target."""
    foreign = np.isin(clips.patient[fold.validation], clips.patients(fold.test))
    return Fold(fold.train, fold.validation[~foreign], fold.test)


@dataclasses.dataclass(frozen=True)
class TargetSampler(Sampler):
    """Four blocks of `batch_size` clips: source, labelled target, and two of unlabelled target."""

    labelled: Sampler
    unlabelled: np.ndarray

    @property
    def blocks(self) -> int:
        return 4

    @property
    def clips_per_step(self) -> int:
        return self.blocks * self.batch_size

    def epoch(self, rng: np.random.Generator) -> Epoch:
        steps, count = self.steps_per_epoch, self.steps_per_epoch * self.batch_size
        parts = (
            self.indices[draw(rng, self.chances, count)],
            self.labelled.indices[draw(rng, self.labelled.chances, count)],
            self.unlabelled[draw(rng, np.ones(len(self.unlabelled)), 2 * count)],
        )
        indices = np.hstack([part.reshape(steps, -1) for part in parts])
        return Epoch(indices, np.ones(indices.shape, np.float32))


def _earliest(clips: Clips, own: np.ndarray, settings: SplitSettings, warn: Warn) -> np.ndarray:
    """Half the labelled time of each class, but never more than half of what there is."""
    form, patient = clips.format, clips.patient[own[0]]
    wanted, chosen = settings.labelled_seconds // (2 * form.seconds), []
    if not wanted:
        raise UserError(
            f"split.labelled_seconds is {settings.labelled_seconds}, less than a clip of each "
            f"class. Raise it to {2 * form.seconds}, or lower data.clip_seconds."
        )
    for label, name in enumerate(form.classes):
        found = own[clips.label[own] == label]
        if len(found) < 2:
            raise UserError(
                f"Cannot adapt to {patient}, who has {len(found) or 'no'} {name} clip: one must "
                "be labelled and another scored. Lower data.clip_seconds, or test other patients "
                "with split.kind=file."
            )
        chosen.append(found[: min(wanted, len(found) // 2)])
        if len(chosen[-1]) < wanted:
            warn(
                f"{patient} has only {len(found)} {name} clips, so {len(chosen[-1])} of them are "
                f"labelled instead of {wanted}."
            )
    return np.sort(np.concatenate(chosen))


def _share(clips: Clips, indices: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """A random share of each class, which leaves at least one clip of it."""
    classes = (indices[clips.label[indices] == k] for k in np.unique(clips.label[indices]))
    return np.concatenate(
        [rng.permutation(own)[: min(round(share * len(own)), len(own) - 1)] for own in classes]
    )
