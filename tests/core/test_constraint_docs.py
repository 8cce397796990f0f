"""Every constraint says what it means."""

import ast

import pyomo.environ as pyo
import pytest

import cellmodels as cm
from cellmodels.api.registry import PROBLEMS
from cellmodels.benchmarks.odd_plants import odd_job
from cellmodels.engine.built.editable import Editable
from tests.support import ROOT


def declarations():
    """Each call in the source that makes constraints, with its place."""
    for folder in ("formulations", "cellmodels/methods"):
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Call):
                    called = getattr(node.func, "attr", getattr(node.func, "id", None))
                    if called in ("Constraint", "ConstraintList"):
                        yield f"{path.relative_to(ROOT)}:{node.lineno}", node


def test_no_constraint_is_declared_without_a_doc():
    """The source shows the relaxations, the masters, and the rows of every setting."""
    keywords = {place: [given.arg for given in call.keywords] for place, call in declarations()}
    assert len(keywords) > 150
    assert [place for place, names in keywords.items() if "doc" not in names] == []


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_constraint_of_a_built_model_has_a_sentence(problem):
    docs = {}
    for seed in range(12):
        job = odd_job(problem, seed, "tiny")
        if job.toolkit.problem.obstacles(job.instance):
            continue
        for formulation in job.toolkit.formulations(job.instance).values():
            model = Editable(formulation, job.instance).model
            for family in model.component_objects(pyo.Constraint):
                docs[formulation.name, family.name, seed] = family.doc or ""
    assert docs
    assert [name for name, doc in docs.items() if len(doc.split()) < 4] == []


def test_the_printed_holonistic_model_cites_each_of_the_papers_constraints():
    model = cm.build("holonistic", "example:holonistic", formulation="paper").model
    cited = " ".join(family.doc for family in model.component_objects(pyo.Constraint))
    assert [
        n for n in range(1, 18) if f"(eq. {n})" not in cited and f"(eq. {n}," not in cited
    ] == []
