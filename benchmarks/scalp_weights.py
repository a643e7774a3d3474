"""Train builtin:scalp, the recipe's five folds at seed 0, and put it in the package.

python benchmarks/scalp_weights.py [--data DIR] [--workdir DIR]

A finished run in the workdir is reused, so delete it after changing the network's code.
"""

import dataclasses
import shutil

import scalp_runs

from eegjax import storage
from eegjax.evaluation.events import EventRule
from eegjax.evaluation.results import CONFIG, RESULTS
from eegjax.runs import builtin
from eegjax.runs.folder import SPLITS, RunFolder
from eegjax.runs.trained import Trained

NOTICE = (
    "builtin:scalp is a research baseline, trained on 70 seizures of 19 patients and on no "
    "recording known to hold sleep; it misses seizures and raises false alarms."
)


def main() -> None:
    arguments = scalp_runs.parser(__doc__).parse_args()
    scalp_runs.start()
    run = scalp_runs.trained("recipe", 0, arguments.data, arguments.workdir)
    out = RunFolder(builtin.FOLDER / "scalp")
    shutil.rmtree(out.path / "checkpoints", ignore_errors=True)
    for fold, path in enumerate(RunFolder(run).models()):
        rule = EventRule(threshold=scalp_runs.THRESHOLD)
        own = dataclasses.replace(
            Trained.load(path), threshold=scalp_runs.CLIP_THRESHOLD, rule=rule
        )
        own.save(out.model(fold))
    for path in out.path.rglob("commit_success.txt"):  # Orbax writes the folder's path in it
        path.write_text("")
    config, results = (storage.read_json(run / name) for name in (CONFIG, RESULTS))
    config["config"]["data"] |= {"root": "", "others": ""}
    storage.write_json(out.path / CONFIG, config)
    storage.write_json(out.path / SPLITS, storage.read_json(run / SPLITS))
    # --alarms-per-day reads the curve. The rest describes this machine's files.
    test = {"alarms": {key: results["test"]["alarms"][key] for key in ("free_seconds", "curve")}}
    kept = {"synthetic": results["synthetic"], "notice": NOTICE, "test": test}
    storage.write_json(out.path / RESULTS, kept)
    size = sum(path.stat().st_size for path in out.path.rglob("*") if path.is_file())
    print(f"Wrote {out.path}: {size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
