"""Runs share a bound only if their models were changed in the same way."""

import pyomo.environ as pyo

import cellmodels as cm
from cellmodels.benchmarks import worker
from cellmodels.benchmarks.plan import digest
from cellmodels.engine.built.changes import Changes
from cellmodels.engine.built.fingerprint import fingerprint

PLANT = cm.generate("holonistic", parts=3, machines=3)


def hash_after(change):
    built = cm.build("holonistic", PLANT, max_cells=2)
    change(built.model)
    return fingerprint(built._editable, Changes.of(built._editable)).get("changes_hash")


def add(model, *rows):
    for row in rows:
        model.add_component(f"row_{len(model.component_map())}", pyo.Constraint(expr=row))


def with_variable(model, domain):
    model.own = pyo.Var(domain=domain, bounds=(0, 3))
    add(model, model.own <= model.open[1] + 0.5)


def with_parameter(model, value):
    model.most = pyo.Param(mutable=True, initialize=0)
    add(model, model.investment <= model.most)
    model.most = value


def with_row_switched_off(model):
    model.off = pyo.Constraint(expr=model.open[1] <= 0)
    model.off.deactivate()


def test_every_kind_of_change_has_a_hash_of_its_own():
    changes = [
        lambda m: None,
        lambda m: add(m, m.open[1] <= 0),
        lambda m: add(m, m.open[1] >= 0),
        lambda m: add(m, m.open[2] <= 0),
        lambda m: add(m, m.open[1] + 2 * m.open[2] <= 2),
        lambda m: add(m, m.open[1] + 3 * m.open[2] <= 2),
        lambda m: add(m, m.open[1] * m.open[2] <= 0),
        lambda m: add(m, 2 * m.open[1] * m.open[2] <= 1),
        lambda m: with_parameter(m, 5),
        lambda m: with_parameter(m, 6),
        lambda m: with_variable(m, pyo.Reals),
        lambda m: with_variable(m, pyo.Integers),
        lambda m: m.profit.set_value(m.open[1]),
        lambda m: m.profit.set_value(m.open[1] + 1),
        lambda m: m.profit.set_sense(pyo.minimize),
        lambda m: m.investment.set_value(0),
        lambda m: m.open[2].setlb(1),
        lambda m: m.open[1].fix(0),
        lambda m: m.open[1].fix(1),
        lambda m: setattr(m.open[1], "domain", pyo.UnitInterval),
        lambda m: setattr(m.paid[m.paid.index_set().first()], "domain", pyo.Binary),
        lambda m: m.one_cell[m.parts.first()].deactivate(),
        lambda m: m.one_cell[m.parts.last()].deactivate(),
        lambda m: m.del_component(m.one_cell),
        lambda m: m.one_cell[m.parts.first()].set_value(m.open[1] <= 0),
    ]
    hashes = list(map(hash_after, changes))
    assert hashes[0] is None and len(set(hashes)) == len(changes)


def test_names_order_and_what_leaves_the_problem_alone_play_no_part():
    one = hash_after(lambda m: add(m, m.open[1] + m.open[2] <= 1, m.investment <= 9))
    assert one == hash_after(lambda m: add(m, m.investment <= 9.0, m.open[2] + m.open[1] <= 1))
    assert hash_after(lambda m: m.exact_helpers.deactivate()) is None
    assert hash_after(with_row_switched_off) is None


def test_only_a_changed_model_changes_the_problem_hash_of_a_run():
    plant = cm.example("flowline")

    def problem_hash(result):
        return worker._columns(cm.Case("i", "m", "bma", plant), result)["problem_hash"]

    plain, built = cm.solve("bma", plant), cm.build("bma", plant)
    as_released = digest(["bma", plant.digest, plain.provenance["settings"]])
    assert problem_hash(plain) == problem_hash(built.solve()) == as_released
    add(built.model, sum(built.model.duplicate.values()) <= 2)
    assert problem_hash(built.solve()) == problem_hash(built.result()) != as_released
