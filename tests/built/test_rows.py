"""A user's rows in our bounds and in our search, against all designs of tiny plants.

For a longer run, give `--thorough N`.
"""

import random
from dataclasses import replace

import pytest

from cellmodels.benchmarks.odd_plants import odd_job
from cellmodels.benchmarks.odd_plants.dice import Dice
from cellmodels.engine.branch_and_price.restricted import Restricted
from cellmodels.engine.built.changes import Changes
from cellmodels.engine.built.shapes import linear_rows, recognise
from cellmodels.engine.options import Options
from cellmodels.heuristics.compiled.kernels import seeded
from cellmodels.problems.common.features import OPEN, Limit, Restrictions
from tests.bounds.entries import ENTRIES
from tests.bounds.pricing import Pricing
from tests.built.rows import MODELS, Trial, lookalikes, shapes

RUN = {"threads": 1, "time_limit": 600}
PLANTS = 4
USUAL = {"paper": 12, "pfmcf": 20, "efficacy": 20, "shop": 20}


@pytest.fixture
def count(request):
    return lambda usual: range(usual * request.config.getoption("thorough"))


def trials(name, numbers, ways, **keywords):
    """Models with one or two random rows each. A longer run draws more plants too.

    Rows are drawn again, a few times, until they cut off the optimum but not all designs.
    """
    for number in numbers:
        draw = random.Random(f"{name} {ways.__name__} {number}")
        for _ in range(1 if number % 7 == 6 else 6):
            trial = Trial(name, number % PLANTS + number // 100 * PLANTS, draw, **keywords)
            trial.number, trial.free = number, trial.best
            draw.choice(ways(trial))(trial)
            if draw.random() < 0.3:
                draw.choice(shapes(trial))(trial)
            if trial.best not in (trial.free, None):
                break
        yield trial


def near(value):
    return pytest.approx(value, rel=2e-6, abs=1e-12)


def check_columns(trial):
    """The tree's bound holds, and is the optimum if all was taken in. Returns whether it was."""
    editable = trial.built._editable
    found = recognise(editable, Changes.of(editable).rows)
    is_exact = not found.left_out and not (trial.name == "efficacy" and found.restrictions.totals)
    result, best = trial.built.bound(relaxation="columns", **RUN), trial.best
    if best is None:
        assert result.status == "infeasible" or not is_exact, trial.number
    else:
        assert result.status != "infeasible", trial.number
        assert trial.sign * (result.bound - best) >= 0 or result.bound == near(best), trial.number
        # The master forgives a row a millionth, as the check of a design does.
        assert result.bound == pytest.approx(best, rel=5e-5) or not is_exact, trial.number
    return is_exact


@pytest.fixture
def no_conflicts(monkeypatch):
    """The search for a conflict takes longer than the proof, and has its own tests."""
    monkeypatch.setattr("cellmodels.api.built_runs.Snapshot._explain", lambda *_: [])


@pytest.mark.parametrize("name", MODELS)
def test_rows_with_a_shape_are_proven_by_the_tree_alone(name, count, no_conflicts):
    numbers = count(USUAL.get(name, 30))
    cutting = [check_columns(t) and t.best != t.free for t in trials(name, numbers, shapes)]
    assert sum(cutting) >= len(cutting) / 6


@pytest.mark.parametrize("name", MODELS)
def test_rows_that_only_look_like_a_shape_give_no_false_bound(name, count, no_conflicts):
    numbers = count(USUAL.get(name, 30))
    assert False in [check_columns(trial) for trial in trials(name, numbers, lookalikes)]


@pytest.mark.parametrize("searches", [False, True])
@pytest.mark.parametrize("ways", [shapes, lookalikes])
@pytest.mark.parametrize("name", ["holonistic", "flowline", "two-index", "pfmcf", "efficacy"])
def test_solve_ends_at_the_optimum_under_any_rows(name, ways, searches, count, no_conflicts):
    for trial in trials(name, count(2), ways, searches=searches):
        result = trial.built.solve(**RUN)
        if trial.best is None:
            assert result.status == "infeasible", trial.number
        else:
            assert (result.status, result.objective) == ("optimal", near(trial.best)), trial.number
            assert trial.built.result().violations == []


@pytest.mark.parametrize("name", ["holonistic", "flowline", "assignment", "two-index", "shop"])
def test_the_compiled_search_gives_only_designs_that_meet_the_rows(name, count):
    reached = []
    for trial in trials(name, count(16), shapes, searches=True):
        built = trial.built
        job, editable = built._job, built._editable
        rows = linear_rows(editable, Changes.of(editable).rows)
        search = job.toolkit.search_with_rows(job.instance, [row for row in rows if row])
        chain = search.chain(seeded(trial.number), None)
        for step in range(20):
            chain.advance(1000, step / 19)
        if chain.score > -float("inf"):
            result = built.evaluate(chain.design().model_dump())
            assert result.violations == [], trial.number
            reached.append(result.objective == near(trial.best))
    assert sum(reached) >= 5


def _random_restrictions(dice, features, elements):
    def limit(scale):
        signs = dice.pick([1], [1], [-1], [1, -1])
        chosen = dice.sample(features, dice.randint(1, len(features)))
        # A column has no spare copy, so no row that rewards copies is ever taken in.
        factors = {
            f: dice.pick(0.25, 0.5, 1) * (1 if f[0] == "copies" else dice.pick(*signs))
            for f in chosen
        }
        return Limit(factors, scale * sum(factors.values()) * dice.uniform(0.1, 0.6) + 1e-9)

    def pairs():
        return [tuple(dice.sample(elements, 2)) for _ in range(dice.pick(0, 0, 1))]

    totals = [limit(2) for _ in range(dice.pick(0, 1, 2))]
    features = [feature for feature in features if feature[0] != "pair"]
    filters = [limit(1) for _ in range(dice.pick(0, 1, 1, 2))]
    return Restrictions([*totals, Limit({OPEN: 1.0}, 3)], filters, pairs(), pairs())


@pytest.mark.parametrize("problem", ["holonistic", "flowline", "traffic"])
def test_pricing_under_restrictions_finds_the_best_cell(problem, count):
    plain, checked = ENTRIES[problem], 0
    entry = replace(
        plain, decomposition=lambda run: Restricted(plain.decomposition(run), run.restrictions)
    )
    for seed in count(20):
        job, dice = odd_job(problem, seed, "small"), Dice(f"restrictions {seed}", "small")
        if not (free := Pricing.of_small_plant(plain, seed)):
            continue
        features = sorted({f for c in free.columns for f in free.decomposition.features(c)})
        elements = sorted(
            {
                f[1]
                for f in features
                if f[0] == ("machine" if problem == "traffic" else features[-1][0])
            }
        )
        run = job.start_run(Options(threads=1))
        run.restrictions = _random_restrictions(
            dice, features, elements * (1 + (len(elements) < 2))
        )
        if (pricing := Pricing(entry, run, dice)).columns:
            checked += len([pricing.check_once() for _ in range(10)])
    assert checked >= 50
