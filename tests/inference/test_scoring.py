import numpy as np
import sklearn.metrics

from eegjax.data.clips import segments
from eegjax.data.feed import batches
from eegjax.evaluation import metrics, segment_scores
from eegjax.inference import scoring
from eegjax.methods.erm import ERM
from eegjax.models.base import Model
from eegjax.models.lstm import LSTM
from eegjax.runs.trained import Trained
from eegjax.runtime import steps
from tests.builders import clips_of, probabilities_of, recording


def test_a_clip_scores_its_mean_over_time_on_its_highest_channel(tmp_path):
    recordings = [recording(tmp_path, name, [(9.5, 9, "fnsz")], 24) for name in "ab"]
    clips, everything = clips_of(recordings, segment=2, context=1, per_channel=True), np.arange(12)
    table = segments.cut(clips, everything, np.random.default_rng(0))
    batch, model = batches.gather(table, np.arange(72)), Model(LSTM(units=4), clips.format)
    weights = steps.initial_weights(model, batch, np.zeros(2, np.uint32), 5.0, 0.05)
    weights["params"]["head"]["dense"]["kernel"] *= 50
    expected = probabilities_of(Trained(model, ERM(), weights, 72), batch)[:, 1]

    found = scoring.predict([Trained(model, ERM(), weights, 5, 0.5)], clips, everything)
    by_clip = expected.reshape(12, 2, 3).mean(axis=1).max(axis=1)
    np.testing.assert_allclose(found.probabilities[:, 1], by_clip, atol=1e-5)
    scores = metrics.Tallies(*segment_scores.tallies(found.segments)).point()
    assert abs(scores["auroc"] - sklearn.metrics.roc_auc_score(table.label, expected)) < 0.01
    assert scores["recall"] == sklearn.metrics.recall_score(table.label, expected >= 0.5)
