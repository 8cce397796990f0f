"""`Built.result`, after Pyomo's own solvers and after values that are set by hand."""

import random

import pyomo.environ as pyo
import pytest

import cellmodels as cm
from tests.built.cases import MODELS, build, case
from tests.core.test_built import FREE, ODD, PLANT
from tests.dcms.test_joint import ROUNDING
from tests.pfmcf.brute import plant_of

every_model = pytest.mark.parametrize(("kind", "formulation"), MODELS)


def solve_with(name, model):
    solver = pyo.SolverFactory(name)
    if not solver.available(exception_flag=False):
        pytest.skip(f"needs {name}")
    solver.solve(model)


@pytest.fixture
def built():
    built = cm.build("holonistic", PLANT, max_cells=2)
    built.solve(method="exact", threads=1)
    return built


@pytest.mark.parametrize(("kind", "formulation"), [m for m in MODELS if m != ("qap", "paper")])
def test_pyomos_solvers_find_our_best_and_our_worst_in_the_model_as_it_stands(kind, formulation):
    built, values = build(kind, formulation), [found.objective for _, found in case(kind, 0)[3]]
    (objective,) = built.model.component_data_objects(pyo.Objective)
    for solver in ("cbc",) if formulation == "joint" else ("cbc", "glpk"):
        solve_with(solver, built.model)
        result = built.result()
        assert (result.status, result.bound, result.gap) == ("feasible", None, None)
        assert result.objective == pytest.approx({"min": min, "max": max}[result.sense](values))
        objective.sense = -objective.sense


@every_model
def test_any_values_give_a_verdict_that_evaluate_shares_or_a_clear_error(kind, formulation):
    built, draw = build(kind, formulation), random.Random(0)
    problem, plant, settings, designs = case(kind, 0)
    editable, statuses = built._editable, set()
    for trial in range(5):
        values = editable.values_of(draw.choice(designs)[1].design)
        for key, variable in editable.variables.items():
            variable.set_value(values.get(key) or draw.choice([0, None]), skip_validation=True)
        integers = [v for v in editable.variables.values() if v.is_integer()]
        for variable in draw.choices(integers, k=trial**2):
            variable.set_value(draw.choice([0, 1, None]), skip_validation=True)
        before = [variable.value for variable in editable.variables.values()]
        try:
            result = built.result()
        except cm.InputError:
            assert trial > 0
            continue
        assert [variable.value for variable in editable.variables.values()] == before
        again = cm.evaluate(problem, plant, result.design, **settings)
        assert result.objective == again.objective
        assert set(again.violations) <= set(result.violations)
        statuses.add(result.status)
    assert "feasible" in statuses


def test_a_model_without_a_solution_says_so():
    with pytest.raises(cm.InputError, match=r"holds no solution: assign\[.*Solve the model"):
        cm.build("holonistic", PLANT).result()


def test_a_relaxed_solution_is_refused_by_its_first_fraction():
    built = cm.build("holonistic", PLANT, max_cells=1)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(built.model)
    solve_with("appsi_highs", built.model)
    built.model.present["B", 1].value = 0.4
    with pytest.raises(cm.InputError, match=r"present\[B,1\] is 0.4, and must be a whole number"):
        built.result()


@pytest.mark.parametrize("value", [float("nan"), -1, 2])
def test_a_decision_outside_its_range_is_named(built, value):
    built.model.present["A", 1].set_value(value, skip_validation=True)
    with pytest.raises(cm.InputError, match=r"present\[A,1\] is"):
        built.result()


def test_near_integers_are_rounded_and_stale_helpers_are_ignored(built):
    for variable in built.model.component_data_objects(pyo.Var):
        variable.set_value(variable.value - 3e-6, skip_validation=True)
    built.model.bought["A"].value = 7
    built.model.mine = pyo.Constraint(expr=built.model.investment <= 0)
    result = built.result()
    assert (result.status, result.objective) == ("feasible", FREE)
    assert "solver" not in result.provenance


def test_a_users_broken_rules_are_violations(built):
    model = built.model
    model.few = pyo.Constraint(expr=sum(model.open.values()) <= 1)
    model.product = pyo.Constraint(expr=model.open[1] * model.open[2] == 0)
    model.off = pyo.Constraint(expr=model.open[1] == 0)
    model.off.deactivate()
    model.copies["A", 1].setlb(2)
    model.unused = pyo.Var(bounds=(1, 2))
    model.pick = pyo.SOSConstraint(var=model.open, sos=1)
    result = built.result()
    assert result.status == "infeasible"
    assert result.violations == [
        "The range of copies[A,1] is broken: it comes to 1, and must be 2.",
        "few is broken: it comes to 2, and must be at most 1.",
        "product is broken: it comes to 1, and must be 0.",
    ]
    assert "Only constraints were checked, and not pick." in result.notes


def test_a_users_variable_needs_a_value_if_a_constraint_has_it(built):
    model = built.model
    model.most = pyo.Var()
    model.mine = pyo.Constraint(expr=model.work["A", 1] <= model.most)
    with pytest.raises(cm.InputError, match="most has no value, and mine needs one"):
        built.result()
    model.most.value = 2
    assert built.result().status == "feasible"


def test_a_broken_design_has_no_figure_for_a_helper(built):
    model = built.model
    for cell in model.cells:
        model.assign[ODD[0], "r0", cell].value = 0
    assert built.result().violations == cm.evaluate("holonistic", PLANT, built.result()).violations
    model.profit.set_value(sum(model.assign.values()))
    assert (built.result().status, built.result().objective) == ("infeasible", 3)
    model.profit.set_value(model.handling[1])
    result = built.result()
    assert (result.status, result.objective) == ("infeasible", None)
    assert "breaks 1 rule" in result._repr_html_()


def test_decisions_that_contradict_each_other_are_violations():
    built = build("traffic", "two-index")
    for variable in built.model.together.values():
        variable.value = 0
    built.model.together["A", "B"].value = built.model.together["B", "C"].value = 1
    assert built.result().violations == [
        "together[B,C] is 1, but the other variables describe a design in which it is 0."
    ]


def test_parts_that_no_line_can_serve_are_a_violation():
    built = cm.build("pfmcf", plant_of(["AB", "BA"]), cells=2, objective="investment")
    built.solve(method="exact", threads=1)
    for (_, cell), assign in built.model.assign.items():
        assign.value = int(cell == 1)
    assert "would have to backtrack" in " ".join(built.result().violations)


def test_a_model_with_cuts_gives_the_true_figure_and_is_exact_after_our_solve():
    plant = plant_of(["AB", "BC", "AC", "C"], demand=[10, 23, 7, 31])
    built = cm.build("pfmcf", plant, cells=2, objective="within_cell_imbalance")
    solve_with("appsi_highs", built.model)
    first = built.result()
    assert pyo.value(built.model.objective) < first.objective
    assert first.objective == cm.evaluate("pfmcf", plant, first).objective
    best = built.solve(method="exact", threads=1)
    solve_with("appsi_highs", built.model)
    assert pyo.value(built.model.objective) == pytest.approx(best.objective)
    assert built.result().violations == []


def test_families_that_were_formed_for_the_model_are_the_results():
    built = cm.build("dcms", ROUNDING.plant(families=False))
    solve_with("appsi_highs", built.model)
    assert built.result().objective == pytest.approx(pyo.value(built.model.cost))
    built.model.cost.set_value(sum(built.model.deficit.values()))
    result = built.solve(threads=1)
    assert result.status == "optimal"
    assert "holds for these families only" in " ".join(result.notes)
