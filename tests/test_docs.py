"""The commands and examples in the README and docs/, run as written, and their links.

Their placeholders are small simulated corpora, training is cut to one step of a narrow model, and
a sweep is only listed. Commands with `...` in them are patterns, and are not run.
"""

import re
import shlex
import shutil
from pathlib import Path

import mne
import pytest

import eegjax
from eegjax import cli, config, sweeps
from eegjax.training import experiment
from tests.shrinking import hurry, shrunk, small_corpus

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_LAST_FLAGS = {"sweep": ["--list"], "simulate": ["--patients=3", "--seconds=30"]}


def examples(page):
    """Python blocks as text and commands as lists of arguments, in order."""
    for language, block in _BLOCK.findall(page.read_text()):
        if language == "python":
            yield block
        for line in block.replace("\\\n", " ").splitlines():
            line = line.replace("python -m eegjax.launch", "eegjax train")
            if line.startswith("eegjax ") and "..." not in line:
                yield shlex.split(line, comments=True)[1:]


@pytest.fixture(scope="module", autouse=True)
def short_training():
    run = experiment.run
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(experiment, "run", lambda settings, *rest: run(shrunk(settings), *rest))
        patch.setattr(experiment, "write_report", lambda folders, path: path.touch())
        hurry(patch)
        yield


@pytest.fixture(scope="module")
def placeholders(tusz, tmp_path_factory, short_training):
    folder = tmp_path_factory.mktemp("placeholders")
    (folder / "TUSZ").symlink_to(tusz)
    for name, layout in {
        "DIR": "detect",
        "OTHER": "bids",
        "DATASET_MAYO": "mayo",
        "SEEG": "seeg",
    }.items():
        small_corpus(folder / name, layout, seed=1)
    (folder / "UNLABELLED").symlink_to(folder / "OTHER")
    recording = min((folder / "OTHER").rglob("*.edf"))
    for name in ("new_recording.edf", "night1.edf", "more/night2.edf", "PATIENT/night1.edf"):
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.copy(recording, folder / name)
    rows = ["file,patient,onset,duration,label", "night1.edf,ann,0,12,background"]
    (folder / "PATIENT/labels.csv").write_text("\n".join([*rows, "night1.edf,ann,14,8,seizure"]))
    mne.io.read_raw(recording, verbose="error").save(folder / "night1_raw.fif", verbose="error")
    eegjax.train(
        eegjax.override(eegjax.load_config("detect_stirm"), {"data.root": str(folder / "DIR")}),
        folder / "RUN",
    )
    types = {"data.root": str(tusz), "method.name": "band_power", "model.name": "band_power"}
    eegjax.train(eegjax.override(eegjax.load_config("tusz_lstm"), types), folder / "TYPES_RUN")
    return folder


@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.stem)
def test_its_examples_run(page, placeholders, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in placeholders.iterdir():
        Path(path.name).symlink_to(path)
    for example in examples(page):
        if isinstance(example, list):
            assert cli.main(example + _LAST_FLAGS.get(example[0], [])) == 0, example
            continue
        Path("example.py").write_text(example)
        if "def get_sweep" in example:
            assert sweeps.expand(config.load_config("example.py"), sweeps.load_sweep("example.py"))
        elif "def get_config" in example:
            config.validate(config.load_config("example.py"))
        else:
            exec(compile(example, str(page), "exec"), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_its_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor and "<!-- generated" not in target.read_text():  # those, `make docs` checks
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
