"""The solver's own log goes to the user's file, and nowhere else."""

import pytest

import cellmodels as cm
from tests.instruments.plants import has_note, solve_six
from tests.support import PROGRAMS, SOLVERS, cli_json, with_solvers

# Words that only the solver itself prints: for a whole model, and for a master's linear program.
OWN_WORDS = {
    "highs": ("Solving report", "Model status"),
    "appsi_highs": ("Solving report", "Model status"),
    "scip": ("SCIP Status", "Objective value"),
    "gurobi": ("Best objective", "Optimal objective"),
    "cplex": ("Total (root+branch&cut)", "CPXPARAM_LPMethod"),
    "cbc": ("Result - Optimal", "Optimal objective"),
    "glpk": ("INTEGER OPTIMAL SOLUTION FOUND", "Writing basic solution"),
}


@pytest.mark.parametrize("solver", [*SOLVERS, *PROGRAMS, *with_solvers("appsi_highs")])
def test_every_solver_writes_its_own(solver, tmp_path, capfd):
    model, master = tmp_path / "model.log", tmp_path / "master.log"
    how = {"solver": solver, "threads": 1}
    assert solve_six(method="exact", log=model, **how).objective == 7
    # The target ends it after the first few linear programs.
    cm.bound("traffic", "example:traffic", relaxation="columns", log=master, target=1000, **how)
    written = [model.read_text(), master.read_text()]
    assert all(words in text for words, text in zip(OWN_WORDS[solver], written, strict=True))
    solve_six(method="exact", **how)  # The same process must now be silent again.
    assert [model.read_text(), master.read_text()] == written
    assert capfd.readouterr() == ("", "")


def test_runs_are_added_and_a_run_without_a_solver_says_so(tmp_path):
    path = tmp_path / "solver.txt"
    first = cli_json("solve", "bma", "example:flowline", "--method", "exact", "--log", path)
    assert not any("No solver ran" in note for note in first["notes"])
    earlier = path.read_text()
    assert "minimises the objective times -1." in earlier
    assert has_note(solve_six(method="heuristic", log=path), "No solver ran")
    assert path.read_text().startswith(earlier)


def test_a_built_model_and_a_comparison_have_one_too(tmp_path):
    cm.build("bma", "example:flowline").solve(method="exact", log=tmp_path / "built.log")
    cm.compare("bma", "example:flowline", methods=["exact"], log=tmp_path / "compared.log")
    assert [("Solving report" in file.read_text()) for file in tmp_path.iterdir()] == [True, True]


def test_a_file_of_another_kind_is_refused_and_left(tmp_path):
    path = tmp_path / "routings.csv"
    path.write_text("part,machine\n")
    with pytest.raises(cm.InputError, match="holds something else"):
        solve_six(log=path)
    assert path.read_text() == "part,machine\n"
