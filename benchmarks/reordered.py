"""Do the best recipe and PPi lean on the excerpts' order, background and then seizure?

python benchmarks/reordered.py [--data DIR] [--workdir DIR]

It scores the leaderboard's runs again, with each test recording's clips in other orders.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import leaderboard
import numpy as np
from leaderboard_rows import BEST, PPI
from sklearn.metrics import roc_auc_score

from eegjax.data.clips.passages import Passage
from eegjax.inference import scoring
from eegjax.runs.folder import RunFolder
from eegjax.runs.trained import Trained
from eegjax.training.plan import Plan, make_plan

# From a recording's clips and their labels, to the recordings that a model is shown instead.
Order = Callable[[np.ndarray, np.ndarray], list[np.ndarray]]
ORDERS: dict[str, Order] = {
    "As recorded": lambda own, labels: [own],
    "Seizure, then background": lambda own, labels: [own[np.argsort(-labels, kind="stable")]],
    "Backwards": lambda own, labels: [own[::-1]],
    "Shuffled": lambda own, labels: [np.random.default_rng(own[0]).permutation(own)],
    "Each clip alone": lambda own, labels: list(own[:, None]),
}


def seizure_probabilities(plan: Plan, run: Path, order: Order) -> np.ndarray:
    clips, found = plan.clips, np.zeros(len(plan.clips))

    def passages(recordings: list[np.ndarray]) -> Iterator[Passage]:
        for own in recordings:
            for index, step in zip(own, np.diff(own, prepend=-2), strict=True):
                yield Passage(clips.features(index), index == own[0], step == 1)

    for fold, path in zip(plan.folds, RunFolder(run).models(), strict=True):
        shown = [part for own in clips.runs(fold.test) for part in order(own, clips.label[own])]
        scored = scoring.score([Trained.load(path)], passages(shown))
        found[np.concatenate(shown)] = [own.probabilities[1] for own in scored]
    return found


def main() -> None:
    arguments = leaderboard.parsed(leaderboard.parser(__doc__))
    leaderboard.train([BEST, PPI], arguments.data, arguments.workdir)
    print("Means over seeds: pooled AUROC, then sensitivity and specificity at 0.5")
    for row, excerpt in [*((BEST, own) for own in BEST.excerpts), (PPI, "chbmit-excerpt")]:
        print(f"{row.config} on {excerpt}")
        runs = leaderboard.runs_of(row, excerpt, arguments.data, arguments.workdir)
        plan = make_plan(next(iter(runs.values())))
        seizure = plan.clips.label == 1
        for name, order in ORDERS.items():
            found = np.array([seizure_probabilities(plan, run, order) for run in runs])
            auroc = np.mean([roc_auc_score(seizure, own) for own in found])
            rates = (found[:, seizure] >= 0.5).mean(), (found[:, ~seizure] < 0.5).mean()
            print(f"  {name:25} {auroc:.3f}  {rates[0]:.2f}  {rates[1]:.2f}")


if __name__ == "__main__":
    main()
