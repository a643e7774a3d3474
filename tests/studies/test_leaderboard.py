"""The leaderboard's scripts, on made-up runs."""

import importlib
import json
from pathlib import Path

import pytest

from eegjax import UserError
from tests.builders import clips_of, recording
from tests.studies.test_selection import auroc, variant, write_run


@pytest.fixture
def board(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("leaderboard")


def test_a_row_scores_each_folds_choice_and_is_published_only_when_all_are_finished(
    board, monkeypatch, tmp_path
):
    pages, clips = board.leaderboard_pages, clips_of([recording(tmp_path, "a", seconds=8)])
    (row,) = (own for own in board.ROWS if own.label == "Fishr, TCN, validated")
    row = row._replace(excerpts=("siena-excerpt",))
    section = board.LEAD._replace(rows=[row])
    for module in (board, pages):
        monkeypatch.setattr(module, "LEAD", section)
        monkeypatch.setattr(module, "SECTIONS", [section])
    monkeypatch.setattr(board, "ROWS", [row])
    (docs := tmp_path / "docs").joinpath("results").mkdir(parents=True)
    (page := docs / pages.LEAD_PAGE).write_text(f"Above\n{pages.BEGIN}\nstale\n{pages.END}\nBelow")

    # The last is best on the test patients, and the second fold's choice collapses.
    runs = [variant((2, 0), (1, 0)), variant((0, 2), (0, 2), 1), variant((1, 1), (5, 5), 2)]
    losses = [(0.4, 0.69), (0.69, 0.68), (0.69, 0.69)]
    for own, sides, last in zip(board.candidates_of(row), runs, losses, strict=True):
        board.write(tmp_path, tmp_path, docs)
        assert "stale" in page.read_text()
        (folder,) = board.runs_of(own, "siena-excerpt", tmp_path, tmp_path)
        write_run(folder, clips, sides)
        epochs = (
            {"fold": fold, "epoch": epoch, "supervised": loss, "penalty_weight": weight}
            for fold in (0, 1)
            for epoch, loss, weight in ((1, 0.5, 1 - fold), (2, last[fold], 1))
        )
        (folder / "metrics.jsonl").write_text("\n".join(map(json.dumps, epochs)))
    board.write(tmp_path, tmp_path, docs)

    text = page.read_text()
    assert text.startswith("Above\n") and text.endswith("\nBelow") and "stale" not in text
    assert f"| {auroc(runs[0]['test'][0], runs[1]['test'][1]):.3f} [" in text and "] †1 |" in text
    choices = "| Fishr, 1 | 1 |\n| Fishr, 30 | 1 (1 at an epoch before the penalty began) |\n"
    assert f"{choices}| Fishr, 1000 | 0 |" in (docs / pages.OTHERS_PAGE).read_text()
    assert (docs / pages.PLOT).read_bytes().startswith(b"\x89PNG")
    page.write_text("No marks")
    with pytest.raises(UserError, match="no place for the table"):
        board.write(tmp_path, tmp_path, docs)


def test_the_published_page_has_its_marks_and_no_two_rows_share_a_label(board):
    pages = board.leaderboard_pages
    text = (board.DOCS / pages.LEAD_PAGE).read_text()
    assert text.index(pages.BEGIN) < text.index(pages.END)
    assert len({row.label for row in board.ROWS}) == len(board.ROWS)
