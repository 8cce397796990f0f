"""What a changed model's methods say and do: notes, conflicts, scores, bounds and copies."""

import copy

import pyomo.environ as pyo
import pytest

import cellmodels as cm
from cellmodels.engine.built.changes import Changes
from cellmodels.engine.built.shapes import recognise
from cellmodels.engine.built.solving import ChangedModel
from cellmodels.problems.common.features import OPEN
from tests.built.cases import KINDS, build, case
from tests.built.test_brute_force import Table
from tests.core.test_built import FREE, ODD, PLANT
from tests.holonistic.brute import Small

RUN = {"threads": 1, "time_limit": 600}
W, X, Y, Z = ODD
DEFAULTS = [(kind, names.split()[0]) for kind, (_, names, *_) in KINDS.items()]


@pytest.fixture
def built():
    return cm.build("holonistic", PLANT, max_cells=3, max_machines=3)


def in_each_cell(model, name, rule):
    model.add_component(name, pyo.Constraint(model.cells, rule=rule))


def together(model, a=W, b=X):
    in_each_cell(model, "together", lambda m, c: m.in_cell[a, c] == m.in_cell[b, c])


def apart(model, a=W, b=X):
    in_each_cell(model, "apart", lambda m, c: m.in_cell[a, c] + m.in_cell[b, c] <= 1)


def shapes_of(built):
    return recognise(built._editable, Changes.of(built._editable).rows)


def stages(result):
    return [stage["name"] for stage in result.stages]


def held(model):
    return [(v.value, v.fixed, v.bounds) for v in model.component_data_objects(pyo.Var)]


@pytest.mark.parametrize(("kind", "formulation"), DEFAULTS)
def test_an_untouched_model_is_solved_as_the_problem_is(kind, formulation):
    problem, plant, settings, _ = case(kind, 0)
    built = build(kind, formulation)
    result, plain = built.solve(**RUN), cm.solve(problem, plant, **settings, **RUN)
    fields = {"status", "objective", "bound", "bound_source", "design"}
    assert result.model_dump(include=fields) == plain.model_dump(include=fields)
    assert stages(result) == stages(plain)
    if result.design:
        assert built.result().objective == pytest.approx(result.objective)


@pytest.mark.parametrize(("kind", "formulation"), DEFAULTS)
def test_every_problem_runs_its_bounds_under_a_row_and_ends_at_the_optimum(kind, formulation):
    table = next(t for seed in range(9) if (t := Table(kind, formulation, seed)).evaluations)
    pick = min if table.objective.sense == pyo.minimize else max
    ours = [evaluation.objective for evaluation in table.evaluations]
    # The row forbids the best design's decisions, and nothing else.
    point, column = table.points[ours.index(pick(ours))], table.compiled.column
    made = [(v, 1) for v in table.built._editable.decisions if point[column[id(v)]] > 0.5]
    expression, values = table.combination(made or [(table.built._editable.decisions[0], -1)])
    most = values[ours.index(pick(ours))] - 1
    table.model.mine = pyo.Constraint(expr=expression <= most)
    best = pick((o for o, value in zip(ours, values, strict=True) if value <= most), default=None)
    result = table.built.solve(**RUN)
    table.check(result, best)
    assert "mine" in " ".join(result.notes) or result.bound_source == "simple bound"


def test_a_note_says_how_each_constraint_was_taken_in(built):
    model = built.model
    together(model)
    model.spending = pyo.Constraint(expr=model.investment <= 60)
    in_each_cell(model, "small", lambda m, c: sum(m.in_cell[:, c]) <= 3)
    model.exactly = pyo.Constraint(expr=sum(model.copies["A", :]) == 2)
    model.pinned = pyo.Constraint(expr=model.in_cell[Z, 2] == 1)
    assert built.bound(relaxation="columns", **RUN).notes[0] == (
        "Our bound took in spending, part of exactly as a sum over all cells; together as pairs to "
        "keep together or apart; small as a limit on each cell. Only the solver's bound takes in "
        "pinned. Ours leave that out, so they hold but may be weak."
    )


def test_shapes_are_found_in_scalar_rows_of_any_name_order_and_scale(built):
    model = built.model
    model.budget = pyo.Constraint(expr=model.in_cell[W, 2] <= 1 - model.in_cell[X, 2])
    model.together = pyo.Constraint(expr=-4 * model.in_cell[X, 1] - 4 * model.in_cell[W, 1] >= -7)
    assert not shapes_of(built).restrictions
    model.assign[W, "r0", 3].fix(0)
    model.third = pyo.Constraint(expr=0.1 * model.in_cell[X, 3] + 0.1 * model.in_cell[W, 3] <= 0.1)
    found = shapes_of(built)
    assert [set(pair) for pair in found.restrictions.apart] == [{W, X}]
    assert list(found.left_out) == ["the bounds of assign"]


@pytest.mark.parametrize("floor", [0, 0.05])
def test_open_cells_are_counted_from_below_only_where_none_can_stand_idle(floor):
    built = cm.build("holonistic", PLANT, max_cells=3, max_machines=3, min_utilization=floor)
    built.model.three = pyo.Constraint(expr=sum(built.model.open.values()) >= 3)
    totals = shapes_of(built).restrictions.totals
    assert [limit.factors for limit in totals] == ([{OPEN: -1}] if floor else [])
    # A third cell takes a spare machine at 50, or with the floor a part and both its machines.
    bound = built.bound(relaxation="columns", **RUN).bound
    assert (built.solve(**RUN).objective, bound) == pytest.approx(
        (FREE - 100, FREE - 100) if floor else (FREE - 5, FREE), rel=1e-5
    )


def test_a_budget_counts_whole_machines():
    routes = {p: [[(k, 1, 0)]] for p, k in zip("pq", "AB", strict=True)}
    plant = Small(
        dict.fromkeys("pq", (1, 9, 1, 1)), routes, {"A": (100, 0, 9), "B": (103, 0, 9)}, {}
    )
    built = cm.build("holonistic", plant.plant)
    built.model.budget = pyo.Constraint(expr=built.model.investment <= 490)
    counted = shapes_of(built).restrictions.totals[1]
    assert (set(counted.factors.values()), counted.most) == ({1}, pytest.approx(4))


@pytest.mark.parametrize(
    "loosen",
    [
        lambda m: m.capacity["A", 1].deactivate(),
        lambda m: m.del_component("cell_size"),
        lambda m: m.fleet["A"].set_value(m.bought["A"] >= 0),
        lambda m: m.handling[1].set_value(0),
        lambda m: m.copies["A", 1].setub(9),
        lambda m: m.bought["A"].setlb(None) or setattr(m.bought["A"], "domain", pyo.Integers),
        lambda m: setattr(m.assign[W, "r0", 1], "domain", pyo.UnitInterval),
    ],
)
def test_no_bound_of_ours_is_claimed_for_a_loosened_model(loosen):
    built = cm.build("holonistic", PLANT, max_cells=3, max_machines=3, min_cell_profit=0)
    loosen(built.model)
    result = built.solve(**RUN)
    assert result.bound_source == "tight on highs"
    assert "only the solver gives one" in result.notes[0]
    with pytest.raises(cm.InputError, match="columns does not hold"):
        built.bound(relaxation="columns")


def test_a_loosened_models_better_solution_is_not_proven_away(built):
    built.model.fleet.deactivate()
    built.model.spare = pyo.Constraint(expr=sum(built.model.copies["A", :]) >= 3)
    result = built.solve(**RUN)
    assert (result.status, result.bound) == ("feasible", FREE)


def test_a_conflict_is_minimal_and_leaves_the_model_as_it_was(built):
    model = built.model
    built.solve(**RUN)
    together(model)
    model.idle = pyo.Constraint(expr=model.investment <= 1000)
    model.assign[Z, "r0", 1].fix(1)
    assert built.conflict(**RUN) == []
    model.first = pyo.Constraint(expr=model.in_cell[W, 2] == 1)
    model.assign[X, "r0", 3].setlb(1)
    before = held(model)
    assert built.conflict(**RUN) == [model.assign[X, "r0", 3].name, "together", "first"]
    assert held(model) == before
    assert all(row.active for row in (model.first, model.idle, *model.together.values()))


def test_a_conflict_names_the_rows_of_a_list_that_it_needs(built):
    model = built.model
    model.wishes = pyo.ConstraintList()
    for part, cell in ((W, 1), (X, 2), (Y, 1), (X, 1)):
        model.wishes.add(model.in_cell[part, cell] == 1)
    assert built.conflict(**RUN) == ["wishes[2]", "wishes[4]"]


def test_an_infeasible_result_names_its_cause_and_promises_no_design(built):
    model = built.model
    together(model)
    model.idle = pyo.Constraint(expr=model.investment <= 1000)
    apart(model)
    model.profit.deactivate()
    model.free = pyo.Var()
    model.roof = pyo.Constraint(expr=model.free <= 1)
    model.mine = pyo.Objective(expr=model.free, sense=pyo.maximize)
    assert built.conflict(**RUN) == ["together", "apart"]
    said = " ".join(built.solve(**RUN).notes)
    assert "leave no design: together, apart. Drop or loosen any one" in said
    assert "a design exists" not in said
    assert model.mine.active


def test_a_plant_without_a_design_does_not_blame_the_users_rows():
    built = cm.build("holonistic", PLANT, max_cells=2, max_machines=2, min_cell_profit=[390, 390])
    together(built.model)
    result = built.solve(**RUN)
    assert (result.status, built.conflict(**RUN)) == ("infeasible", [])
    assert "leave no design" not in " ".join(result.notes)


def test_a_conflict_that_cannot_be_decided_in_time_is_an_error(built):
    together(built.model)
    apart(built.model)
    with pytest.raises(cm.SolverError, match="Raise the time limit"):
        built.conflict(time_limit=1e-6)


def test_a_design_is_scored_on_the_changed_model_and_no_variable_moves(built):
    free, model = built.solve(**RUN), built.model
    together(model)
    tied, before = built.solve(**RUN), held(model)
    broken = built.evaluate(free, bound=True, **RUN)
    assert (broken.status, broken.objective, broken.gap) == ("infeasible", FREE, None)
    assert broken.bound == pytest.approx(FREE - 4)
    assert all(sentence.startswith("together[") for sentence in broken.violations)
    assert (built.evaluate(tied).status, built.evaluate(tied).bound) == ("feasible", None)
    assert built.evaluate(tied, bound=True, **RUN).status == "optimal"
    assert (built.bound(**RUN).bound, built.bound(**RUN).design) == (FREE - 4, None)
    assert built.bound(relaxation="lp", **RUN).bound >= FREE - 4
    assert held(model) == before


def test_the_users_variables_get_their_best_values_for_a_scored_design(built):
    free, model = built.solve(**RUN), built.model
    model.busiest = pyo.Var(initialize=99)
    in_each_cell(model, "busy", lambda m, c: sum(m.work[:, c]) <= m.busiest)
    model.profit.deactivate()
    model.mine = pyo.Objective(expr=model.busiest)
    result = built.evaluate(free)
    assert (result.objective, result.provenance["problem_objective"]) == (4, FREE)
    assert (model.busiest.value, built.bound(relaxation="lp").bound) == (99, pytest.approx(8 / 3))
    model.busiest.setub(3)
    result = built.evaluate(free)
    assert (result.status, result.objective) == ("infeasible", None)
    assert "busy" in result.violations[0]
    result = built.evaluate({"cells": free.design["cells"][:1]})
    assert (result.status, result.objective) == ("infeasible", None)
    assert "not checked" in " ".join(result.notes)


def test_a_model_cannot_be_replaced(built):
    built.model = built.model
    with pytest.raises(cm.InputError, match="deepcopy"):
        built.model = built.model.clone()


def test_a_copy_has_the_changes_so_far_and_then_goes_its_own_way(built):
    assert "changes_hash" not in copy.deepcopy(built).solve(**RUN).provenance
    together(built.model)
    twin = copy.deepcopy(copy.deepcopy(built))
    twin.model.buys = pyo.Constraint(expr=twin.model.bought["A"] >= 1)
    assert twin.solve(**RUN).objective == FREE - 4 - 50
    assert (built.solve(**RUN).objective, twin.result().objective) == (FREE - 4, FREE - 4 - 50)
    built.model.fleet["A"].set_value(built.model.bought["A"] >= 0)
    built.model.del_component("capacity")
    assert Changes.of(copy.deepcopy(built)._editable).loosened == ["capacity", "fleet"]


@pytest.mark.parametrize(("kind", "formulation"), DEFAULTS)
def test_a_copy_of_any_model_is_unchanged_and_has_the_same_values(kind, formulation):
    built = build(kind, formulation)
    ours, theirs = built._editable, copy.deepcopy(built)._editable
    assert Changes.of(theirs).are_none
    for _, evaluation in case(kind, 0)[3][-1:]:
        named = [
            {e.variables[key].name: value for key, value in e.values_of(evaluation.design).items()}
            for e in (ours, theirs)
        ]
        assert named[0] == named[1]


@pytest.fixture
def neighbourhoods_only(monkeypatch):
    monkeypatch.setattr(ChangedModel, "_solve_model", lambda *_: None)


def test_fix_and_optimise_mends_a_design_that_breaks_a_row_on_helpers(neighbourhoods_only):
    built = cm.build("holonistic", PLANT, max_cells=3, max_machines=3)
    built.model.busy = pyo.Constraint(expr=sum(built.model.handling.values()) >= 3)
    result = built.solve(**RUN)
    assert "repair" in stages(result)
    assert (result.objective, built.result().violations) == (FREE - 3, [])


def test_fix_and_optimise_follows_a_users_objective(neighbourhoods_only):
    built = cm.build("qap", "example:flowline")
    first = built.solve(**RUN).design["assignment"]
    next(built.model.component_data_objects(pyo.Objective)).deactivate()
    kept = sum(built.model.assign[entry] for entry in first.items())
    built.model.mine = pyo.Objective(expr=kept)
    result = built.solve(start={"assignment": first}, **RUN)
    assert (result.objective, result.bound) == (0, None)
