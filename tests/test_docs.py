"""The commands and examples in the README and docs/, run as written, and their links.

Their placeholders are small simulated corpora, and training is cut to one step of a narrow model.
A sweep is only listed, except in a tutorial. `test_plugins` and `test_wheel` run the pages that
write plug-ins.
"""

import json
import re
import shutil
from pathlib import Path

import mne
import pytest

import eegjax
from docs.scripts.examples import Code, examples
from eegjax import cli, config, sweeps
from eegjax.training import experiment
from tests import plugged
from tests.shrinking import hurry, shrunk, small_corpus

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TUTORIALS = ROOT / "docs/tutorials"
_WITH_PLACEHOLDERS = [
    page
    for page in PAGES
    if any(examples(page)) and page.parent != TUTORIALS and page != plugged.HOW_TO
]
_LAST_FLAGS = {"sweep": ["--list"], "simulate": ["--patients=3", "--seconds=30"]}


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


@pytest.mark.parametrize("page", _WITH_PLACEHOLDERS, ids=lambda page: page.stem)
def test_its_examples_run(page, placeholders, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in placeholders.iterdir():
        Path(path.name).symlink_to(path)
    for example in examples(page):
        if not isinstance(example, Code):
            assert cli.main(example + _LAST_FLAGS.get(example[0], [])) == 0, example
            continue
        Path("example.py").write_text(source := example.source)
        if "def get_sweep" in source:
            assert sweeps.expand(config.load_config("example.py"), sweeps.load_sweep("example.py"))
        elif "def get_config" in source:
            config.validate(config.load_config("example.py"))
        else:
            exec(compile(source, str(page), "exec"), {})


def test_the_detector_tutorial_starts_from_an_empty_folder(tmp_path, monkeypatch, blank_figures):
    monkeypatch.chdir(tmp_path)
    for command in examples(TUTORIALS / "detector.md"):
        assert cli.main(command + ["--seconds=60"] * (command[0] == "simulate")) == 0, command
    (fold,) = json.loads(Path("runs/first/splits.json").read_text())["folds"]
    assert "13" in fold["test"] and Path("found/eeg13_events.tsv").exists()
    assert Path("audit/audit.html").exists() and Path("audit-scalp/audit.html").exists()


def test_the_table1_tutorial_rehearses_and_submits_one_sweep(
    tusz, tmp_path, monkeypatch, blank_figures
):
    monkeypatch.chdir(tmp_path)
    Path("TUSZ").symlink_to(tusz)
    page = TUTORIALS / "table1.md"
    *commands, listing, report = examples(page)
    ((*_, job, study, corpus, workdir),) = examples(page, "sbatch")
    assert (ROOT / job).is_file() and listing == ["sweep", study, corpus, workdir, "--list"]
    last = {"doctor": ["--seconds=0"], "sweep": [corpus]}  # the rehearsal need not simulate
    for command in (*commands, listing, [*listing[:-1], "--shard=1/66"], report):
        assert cli.main(command + last.get(command[0], [])) == 0, command
    rows = Path("runs/rehearsal/table.md").read_text().splitlines()
    done = [row.split("|")[1].strip(" \\*") for row in rows if "| 1/1 |" in row]
    assert done == ["ST-IRM, 12 s", "ERM on ST-IRM's DCRNN, 12 s"]
    assert Path("runs/table1/table.tex").read_text().count("& 1/3 &") == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_its_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor and "<!-- generated" not in target.read_text():  # `make docs` checks those
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
