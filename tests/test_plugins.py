import dataclasses
import json
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import eegjax
from eegjax import UserError, cli, config, extend, plugins, sweeps
from eegjax.methods import METHODS
from eegjax.methods.penalty import Groups
from eegjax.methods.traced import traced
from eegjax.runtime import steps
from eegjax.training.journal import Journal
from tests.plugged import COMMANDS, FILES, TINY, as_flags, forgotten, write_files
from tests.shrinking import hurry, small_corpus

GAP = {"method.penalty.name": "risk_gap"}
SMALL = as_flags(TINY | {"model.name": "per_second"})
BOTH = ["--plugin=per_second.py", "--plugin=risk_gap.py"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    write_files(tmp_path)
    monkeypatch.chdir(tmp_path)
    with forgotten():
        yield tmp_path


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return small_corpus(tmp_path_factory.mktemp("plugins") / "corpus", "detect")


def main(*arguments):
    with forgotten():
        return cli.main(list(map(str, arguments)))


def training(corpus):
    own = GAP | {"data.root": corpus, "train.epochs": 2, "train.checkpoint_every_seconds": 0}
    return ["train", "--config=detect_stirm", *SMALL, *as_flags(own)]


@pytest.fixture(scope="module")
def trained(corpus):
    """The docs' penalty over the docs' model, stopped in its second epoch and then resumed."""
    write_files(top := corpus.parent)
    arguments, epochs, epoch = [*training(corpus), *BOTH, "--workdir=run"], [], Journal.epoch

    def stopping(*own):
        epochs.append(own)
        if len(epochs) == 2:
            raise KeyboardInterrupt
        return epoch(*own)

    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(top)
        patch.setattr(Journal, "epoch", stopping)
        assert (main(*arguments), main(*arguments)) == (130, 0)
    assert len(epochs) <= 3  # the first was not trained again
    return top / "run"


def edit(name, old="worst -", new="2 * worst -"):
    source = Path(name).read_text()
    assert old in source
    Path(name).write_text(source.replace(old, new))


def settings_of(changes):
    return config.validate(eegjax.override(eegjax.load_config("detect_stirm"), changes))


def test_a_penalty_acts_and_its_run_records_it(trained):
    rows = list(map(json.loads, (trained / "metrics.jsonl").read_text().splitlines()))
    assert len(rows) == 2 and all(row["penalty"] > 0 for row in rows)
    assert 0 < rows[-1]["penalty_share"] < 1
    used = json.loads((trained / "config.json").read_text())["plugins"]
    assert {section: own["plugin"] for section, own in used.items()} == {
        "model": "per_second",
        "method.penalty": "risk_gap",
    }


def test_a_run_imports_nothing_and_names_the_flag(trained, corpus, folder, monkeypatch, capsys):
    run = shutil.copytree(trained, folder / "run")
    write_files(run)
    monkeypatch.syspath_prepend(folder)
    recording = min(corpus.rglob("*.edf"))
    for command in (["predict", run, recording], ["evaluate", run, "--data", corpus]):
        assert cli.main([*map(str, command), "--out=out", "--plugin=per_second.py"]) == 2
        error = capsys.readouterr().err
        assert "from the plug-in risk_gap" in error and "--plugin" in error
    assert "risk_gap" not in sys.modules and not Path("out").exists()
    assert main("report", run) == 0


def test_edited_code_is_refused_by_the_folder_and_predict_warns(trained, corpus, capsys):
    again = [*training(corpus), *BOTH, f"--workdir={trained}"]
    predict = ["predict", trained, min(corpus.rglob("*.edf")), "--out=out", *BOTH]
    assert (main(*again), main(*predict)) == (0, 0)  # from another folder than it was trained in
    assert "has changed" not in capsys.readouterr().err
    edit("risk_gap.py")
    assert main(*again) == 2
    assert "plug-in risk_gap has changed" in capsys.readouterr().err
    assert main(*predict) == 0
    assert capsys.readouterr().err.count("warning: The code of the plug-in risk_gap") == 1


def test_a_sweep_from_python_redoes_only_the_edited_points(corpus, monkeypatch):
    (update := steps.update).clear_cache()
    hurry(monkeypatch)
    monkeypatch.setattr("eegjax.training.experiment.write_report", lambda _, path: path.touch())
    monkeypatch.setattr("eegjax.studies.points.write_report", lambda *_: None)
    changes = TINY | {"data.root": str(corpus), "model.name": "per_second"}
    eegjax.load_plugin("per_second.py")
    before = eegjax.sweep("gap_study.py", "out", overrides=changes, seeds=[0])
    assert update._cache_size() == 2  # both weights share one, and ERM has the other
    assert [row["baseline"] for row in before] == ["ERM", "ERM", None]
    assert all(row["results"][0]["test"]["auroc"] for row in before)
    edit("risk_gap.py")
    base = eegjax.load_config("gap_study.py")
    study = sweeps.Sweep(sweeps.grid({"method.penalty.weight": [1.0]}), seeds=[0])
    after = eegjax.sweep(base, "out", study, overrides=changes)
    assert after[0]["folders"] != before[0]["folders"] and after[0]["results"]
    assert after[1]["folders"] == before[2]["folders"]


def test_the_docs_method_and_model_train(corpus, monkeypatch):
    hurry(monkeypatch)
    monkeypatch.setattr("eegjax.training.experiment.write_report", lambda _, path: path.touch())
    Path("DIR").symlink_to(corpus)
    assert main(*COMMANDS["train"], *as_flags(TINY), "--workdir=run") == 0
    assert json.loads(Path("run/metrics.jsonl").read_text())["penalty_share"] > 0


def test_a_penalty_has_its_own_keys_with_their_meanings(capsys):
    assert main(*COMMANDS["configs"]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "method.penalty.margin = 0.0 the gap that goes unpunished, in nats" in shown
    assert "method.penalty.warmup" in shown and "method.penalty.estimator" not in shown
    assert main(*COMMANDS["configs"], "--config.method.penalty.margin=-1") == 2
    assert "method.penalty.margin cannot be -1" in capsys.readouterr().err


def test_a_new_penalty_keeps_the_shared_keys_and_survives_a_recipe():
    edit("risk_gap.py", "    margin:", "    weight: Weight = 7.0\n    margin:")
    eegjax.load_plugin("risk_gap.py")
    robust = eegjax.load_config("detect_stirm_robust")
    assert eegjax.override(robust, GAP).method.penalty.weight == robust.method.penalty.weight
    assert settings_of(GAP).method.penalty.weight == 7
    edit("gap_study.py", '"risk_gap"}', '"risk_gap", "method.penalty.weight": 1.0}')
    penalty = settings_of(sweeps.recipe_of("gap_study.py")).method.penalty
    assert (penalty.name, penalty.weight) == ("risk_gap", 1)
    assert pickle.loads(pickle.dumps(penalty)) == penalty


def test_the_digest_follows_imports_of_the_users_own_files():
    Path("helper.py").write_text("SCALE = 1")
    edit("risk_gap.py", "import eegjax\n", "import eegjax\nfrom helper import SCALE\n")

    def key():
        eegjax.load_plugin("risk_gap.py")
        return settings_of(GAP).key()

    first = key()
    edit("quiet.py", "0.1", "0.2")
    assert key() == first
    edit("helper.py", "1", "2")
    assert key() != first


def test_each_config_imports_the_file_beside_itself(folder):
    for seed in (1, 2):
        (own := folder / f"study{seed}").mkdir()
        (own / "common.py").write_text(f"SEED = {seed}")
        (own / "mine.py").write_text(
            "import common, eegjax\ndef get_config():\n"
            " return eegjax.override(eegjax.default_config(), {'seed': common.SEED})"
        )
        assert eegjax.load_config(own / "mine.py").seed == seed
        assert str(own) not in sys.path


def test_a_config_can_hold_the_class_and_be_run_twice():
    study = FILES["gap_study.py"].replace("import risk_gap\n", "")
    Path("whole.py").write_text(FILES["risk_gap.py"] + study)
    first, second = (config.validate(eegjax.load_config("whole.py")) for _ in range(2))
    assert first.key() == second.key()
    assert (
        "unpunished" in config.meanings_of(eegjax.load_config("whole.py"))["method.penalty.margin"]
    )


def test_a_class_without_a_file_is_told_from_its_edit():
    keys = []
    for factor in ("", "", "2 * "):
        exec(FILES["risk_gap.py"].replace("worst -", f"{factor}worst -"), {"__name__": "notebook"})
        keys.append(settings_of(GAP).key())
    assert keys[0] == keys[1] != keys[2]


def test_entry_points_are_loaded_and_a_broken_one_only_warns(folder, monkeypatch, caplog):
    (about := folder / "mine-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: mine\nVersion: 1")
    (about / "entry_points.txt").write_text("[eegjax.plugins]\na = absent\nb = risk_gap")
    monkeypatch.syspath_prepend(folder)
    plugins._installed.cache_clear()
    try:
        assert settings_of(GAP).method.penalty.margin == 0
    finally:
        sys.modules.pop("risk_gap", None)
    assert "absent failed to load" in caplog.text


def test_a_class_put_straight_into_the_registry_has_no_digest():
    @traced
    class Mine(METHODS["erm"]):
        pass

    METHODS["mine"] = Mine
    assert not [key for key in settings_of({"method.name": "mine"}).identity() if "code" in key]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('("risk_gap")', '("vrex")', "method.penalty.name=vrex, which eegjax has taken"),
        ('("risk_gap")', "", "register needs a name"),
        ("(GroupPenalty)", "", "must be a subclass of Method"),
        ("margin: Weight = 0.0", "weight = 5.0", "RiskGap.weight is a config key"),
        ("margin: Weight = 0.0", "margin: Weight", "RiskGap.margin is a config key"),
        ("def value", "def penalty", "needs a method `value"),
        ("margin: Weight", "margin: Wait", "risk_gap.py, line 9: NameError"),
    ],
)
def test_a_mistake_in_a_plugin_is_named(old, new, message, capsys):
    edit("risk_gap.py", old, new)
    assert main(*COMMANDS["configs"]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent.py", "no Python file absent.py"),
        ("absent", "no module absent"),
        ("json.py", "Rename the file"),
        ("copy_of.py", "which risk_gap has taken"),
    ],
)
def test_a_plugin_that_cannot_be_loaded_is_named(name, message):
    for copy in ("json.py", "copy_of.py"):
        shutil.copy("risk_gap.py", copy)
    eegjax.load_plugin("risk_gap.py")
    with pytest.raises(UserError, match=message):
        eegjax.load_plugin(name)


def test_a_penalty_sees_each_groups_gradient_and_must_give_one_number():
    @eegjax.register("slopes")
    @dataclasses.dataclass(frozen=True)
    class Slopes(extend.GroupPenalty):
        summed: bool = True

        def value(self, groups):
            return groups.gradients().sum() if self.summed else groups.gradients()

    # Logits are (0, w·x) with w = 0, so a clip's slope is x·(½ − label).
    states = np.array([2.0, 6.0]).reshape(2, 1, 1, 1)
    groups = Groups(states, np.array([[1], [0]]), np.ones((2, 1)))

    def readout(w, states):
        return w * states[:, 0] * np.array([0, 1])

    assert Slopes()(readout, 0.0, groups, np.zeros((2, 1, 2))).penalty == pytest.approx(-1 + 3)
    with pytest.raises(UserError, match=r"slopes must return one number.*\(2,\)"):
        Slopes(summed=False)(readout, 0.0, groups, np.zeros((2, 1, 2)))
