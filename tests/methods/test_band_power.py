import jax
import numpy as np
import pytest

import eegjax
from eegjax.data.clips.passages import Passage
from eegjax.inference import scoring
from eegjax.ops import levels
from tests.builders import tiny_config

pytestmark = pytest.mark.usefixtures("blank_figures")
RNG = np.random.default_rng(0)


def spectra(clips, rhythm=0.0, gain=0.0):
    """Log amplitudes of noise on two channels, the first with a rhythm at 5 Hz."""
    values = np.log(np.abs(np.fft.rfft(RNG.normal(0, 20, (clips, 12, 2, 200)))))[..., :100] + gain
    values[:, :, 0, 4:7] += rhythm
    return values.astype(np.float32)


def test_the_background_is_numpys_quantile_of_the_live_seconds():
    history = np.array(levels.levels(spectra(5).reshape(60, 2, 100)))
    history[10:40, 1] = levels.SILENCE
    live = [history[:, 0], np.delete(history[:, 1], slice(10, 40), axis=0)]
    expected = [np.quantile(own, 0.2, axis=0, method="lower") for own in live]
    np.testing.assert_allclose(jax.jit(levels.background)(history, 0.2), expected, atol=1e-4)


def test_contrasts_match_a_loop():
    clip, quiet = spectra(1, rhythm=2)[0], RNG.normal(4, 0.3, (2, 28))
    rows = []
    for own, base in zip(clip.astype(float).swapaxes(0, 1), quiet, strict=True):
        edges = [(1, 4), (4, 8), (8, 13), (13, 30)]
        bands = [np.log(np.exp(2 * own[:, a:b]).mean()) / 2 for a, b in edges] - base[:4]
        peak = max(own[t : t + 4, f].mean() - base[3 + f] for t in range(9) for f in range(1, 25))
        rows.append([*bands, peak])
    found = jax.jit(lambda: levels.contrasts(levels.levels(clip), quiet))()
    np.testing.assert_allclose(found, [*np.mean(rows, 0), *np.max(rows, 0)], atol=1e-4)


def test_the_baseline_gives_the_reference_score(real_data, tmp_path):
    changes = {"split.kind": "folds", "split.validation": 0.0}
    changes["data.root"] = str(real_data / "chbmit-excerpt")
    results = eegjax.train(
        eegjax.override(eegjax.load_config("detect_band_power"), changes), tmp_path
    )
    assert results["test"]["auroc"] == pytest.approx(0.882, abs=0.001)


@pytest.fixture(scope="module")
def odds(real_data, tmp_path_factory):
    """The log-odds that the best recipe, fitted on real EEG, gives the clips of one recording."""
    run = tmp_path_factory.mktemp("best")
    changes = {"data.root": str(real_data / "chbmit-excerpt"), "method.history_seconds": 240}
    eegjax.train(eegjax.override(eegjax.load_config("detect_best"), changes), run)
    models = eegjax.load(run).models

    def scored(*parts):
        passages = (Passage(own, not i, bool(i)) for i, own in enumerate(np.concatenate(parts)))
        return np.array(
            [np.diff(np.log(own.probabilities))[0] for own in scoring.score(models, passages)]
        )

    return scored


def test_the_background_is_causal_and_forgotten(odds):
    quiet, loud, later = spectra(20), spectra(20, gain=1.0), spectra(3)
    np.testing.assert_array_equal(odds(quiet, loud)[:20], odds(quiet))
    np.testing.assert_array_equal(odds(loud, quiet, later)[40:], odds(quiet, later)[20:])
    assert odds(quiet, loud)[20] > odds(loud)[0] + 1


def test_time_alone_raises_no_score(odds):
    scores = np.array([odds(spectra(10)) for _ in range(10)])
    rise = odds(spectra(5), spectra(1, rhythm=2))[-1] - scores.mean()
    assert scores[:, 5:].mean() - scores[:, 0].mean() < 0.05 * rise


def test_a_seizure_at_the_start_outscores_the_background_after_it(odds):
    scores = odds(spectra(5, rhythm=2, gain=0.5), spectra(10))
    assert scores[:5].min() > scores[5:].max()


def test_a_flat_stretch_does_not_become_the_background(odds):
    quiet, flat = spectra(4), np.full((10, 12, 2, 100), np.log(1e-8), np.float32)
    np.testing.assert_allclose(odds(flat, quiet)[10:], odds(quiet), atol=1e-3)


def test_another_model_is_refused(tusz, tmp_path):
    config = tiny_config("detect_stirm", tusz, method__name="band_power")
    with pytest.raises(eegjax.UserError, match=r"model\.name=band_power"):
        eegjax.train(config, tmp_path / "run")


def test_a_regression_cannot_be_adapted(tusz, tmp_path):
    eegjax.train(
        eegjax.override(eegjax.load_config("detect_band_power"), {"data.root": str(tusz)}),
        tmp_path / "run",
    )
    with pytest.raises(eegjax.UserError, match="no network to adapt"):
        eegjax.adapt(tmp_path / "run", tusz, tmp_path / "out")
