"""Finding, listing and refusing solvers by name, and solvers that a user registers."""

import pytest
from pyomo.opt import SolverFactory

import cellmodels as cm
from cellmodels.backends.solvers import find_solver
from cellmodels.benchmarks.suite import Case, Suite
from tests.core.test_units import CASES, SIZES, solved
from tests.pyomo_solvers.programs import knapsack, ranked_points, solve
from tests.support import cli, needs

BMA = ("solve", "bma", "example:flowline", "--solver")


@pytest.fixture(scope="module")
def homemade():
    """A user's own interface, which knows neither duals nor starts, and reports no bound."""

    class Homemade:
        def available(self):
            return True

        def version(self):
            return (1, 2)

        def solve(self, model, load_solutions=True):
            if hasattr(model, "dual"):
                raise RuntimeError("No suffixes, please.")
            inner = SolverFactory("appsi_highs")
            results = inner.solve(model, load_solutions=load_solutions, options={"mip_rel_gap": 0})
            results.problem.lower_bound = None
            return results

    SolverFactory.register("Homemade")(Homemade)
    yield "homemade"
    SolverFactory.unregister("Homemade")


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("glkp", 2, "Did you mean 'glpk'?"),
        ("gurobi_dirct", 2, "Did you mean 'gurobi_direct'?"),
        ("_neos", 2, "There is no solver"),
        ("sh", 2, "write asl:sh"),
        ("asl:not-a-program", 3, "is not installed"),
        ("ipopt", 3, "whole numbers"),
        ("appsi_ipopt", 3, "whole numbers"),
        ("asl:ipopt", 3, "whole numbers"),
        ("mindtpy.oa", 3, "calls other solvers"),
    ],
)
def test_a_name_that_cannot_be_used_is_explained(name, code, words):
    done = cli(*BMA, name)
    assert done.exit_code == code
    assert words in " ".join(done.stderr.split())


def test_a_missing_program_is_named_with_its_package(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    if find_solver("glpk").installed:
        pytest.skip("Pyomo finds glpsol outside the PATH")
    done = cli(*BMA, "glpk")
    assert done.exit_code == 3
    assert "apt install glpk-utils" in " ".join(done.stderr.split())
    assert cli(*BMA, "glpk", "--method", "heuristic").exit_code == 0


def test_names_are_found_in_any_case():
    names = ["HiGHS", "CBC", "Appsi_Highs"]
    assert [find_solver(name).name for name in names] == ["highs", "cbc", "appsi_highs"]


def test_the_list_has_the_usual_solvers_first_and_then_what_is_found(homemade):
    table = cm.solvers().set_index("solver")
    usual = ["highs", "scip", "gurobi", "cplex", "cbc", "glpk", "xpress", "mosek"]
    assert list(table.index[:8]) == usual
    assert table["installed"].iloc[8:].all()
    assert {"appsi_highs", "Homemade"} <= set(table.index)
    assert not {"ipopt", "mindtpy", "asl", "_neos"} & set(table.index)
    assert table["installed"]["cbc"] == SolverFactory("cbc").available(exception_flag=False)


def test_an_optimum_without_a_bound_is_trusted_only_to_the_usual_gap(homemade):
    program = knapsack()
    optimum = program.objective(ranked_points(program)[0])
    answer = solve(homemade, program)
    assert program.objective(answer.x) == pytest.approx(optimum)
    assert answer.bound == pytest.approx(optimum - 1e-4 * abs(optimum))
    assert answer.status == "stopped"


def test_a_registered_solver_without_duals_gets_the_compact_model(homemade):
    plant = cm.generate("traffic", **SIZES["traffic"])
    result = cm.solve("traffic", plant, solver=homemade, max_machines=3, threads=1)
    assert result.objective == solved("traffic", 0, method="exact").objective
    assert result.gap <= 1.0001e-4
    assert any("Homemade gives no duals" in note for note in result.notes)
    assert result.provenance["versions"]["Homemade"] == "1.2"


@needs("scip_direct")
@pytest.mark.parametrize("case", ["flowline", "efficacy", "traffic", "cmsd"])
def test_auto_proves_the_optimum_without_duals_and_says_how(case):
    result = solved(case, 0, solver="scip_direct")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(solved(case, 0, method="exact").objective)
    assert any("gives no duals, so the compact model" in note for note in result.notes)
    assert "columns" not in [stage["name"] for stage in result.stages]


@needs("scip_direct")
@pytest.mark.parametrize(("case", "relaxation"), [("traffic", "columns"), ("cmsd", "cliques")])
def test_a_relaxation_that_needs_duals_is_refused_without_them(case, relaxation):
    plant = cm.generate(case, **SIZES[case])
    with pytest.raises(cm.SolverError, match=f"{relaxation} relaxation needs duals"):
        cm.bound(case, plant, relaxation=relaxation, solver="scip_direct", **CASES[case][2])


def test_a_benchmark_run_in_another_process_knows_a_registered_solver(homemade):
    def cases(_):
        yield Case("example", "exact", "bma", cm.example("flowline"), {"method": "exact"})

    suite = Suite("homemade", "One run.", cases, lambda rows: {}, time_limit=120)
    runs = cm.bench(suite, solver=homemade, threads=1).runs
    assert list(runs["objective"]) == [167]
