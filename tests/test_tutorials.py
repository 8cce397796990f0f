"""The tutorials run in a real kernel, and what their prose says holds."""

import os

import nbclient
import nbformat
import pytest

from tests.support import ROOT

TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.ipynb"))
# Each is run as a last cell of its notebook.
CLAIMS = {
    "engineer": """
assert not plant.warnings and not cm.read(folder).warnings
assert first.status == cells.status == "optimal"
assert any('shared=["Wash", "Inspect"]' in note for note in first.notes)
assert cells.objective < cells.baseline and floor.objective < floor.baseline
assert len(moves) and not {"Wash", "Inspect"} & set(moves["machine"])
assert "machines_apart" in scored.violations[0]
assert cm.evaluate("traffic", plant, meeting / "cells.xlsx").objective == cells.objective
assert "Grinder" in (meeting / "floor.html").read_text("utf-8")
""",
    "researcher": """
assert plain.status == limited.status == "optimal"
assert busiest_cell(limited) <= limit and limited.objective > plain.objective
assert ours.gap < 0.05 < (alone.gap or 1) and "took in floor" in " ".join(ours.notes)
assert set(rows) == set(solvers["solver"])
assert {row[1] for row in rows.values() if row[0] == "optimal"} == {limited.objective}
assert (by_hand.status, by_hand.objective, by_hand.bound) == ("feasible", limited.objective, None)
assert balanced.status == "optimal" and abs(balanced.objective - busiest_cell(balanced)) < 0.01
assert balanced.objective < busiest_cell(plain)
assert balanced.terms["moves_between_cells"] <= 2 * plain.objective
greedy = runs.query("method == 'merge_greedily'")
assert greedy["gap"].notna().all() and greedy["gap"].max() > 0
assert len(found.runs) == 48 and found.runs["objective"].notna().all()
assert (paired.unit, len(paired.pairs), paired.losses) == ("instance", 8, 0) and paired.wins
""",
}


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_a_tutorial_runs_and_its_claims_hold(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") for cell in notebook.cells), "Save it without output."
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.stem]))
    inline = {**os.environ, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    client = nbclient.NotebookClient(notebook, timeout=600, startup_timeout=300)
    client.execute(cwd=tmp_path, env=inline)
