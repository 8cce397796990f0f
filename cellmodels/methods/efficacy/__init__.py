"""The efficacy problem's methods."""

from dataclasses import replace

from cellmodels.formulations.efficacy.two_index import TWO_INDEX
from cellmodels.heuristics.efficacy.annealing import make_search
from cellmodels.methods.efficacy.columns import auto, pair_bound, solve_by_columns
from cellmodels.methods.efficacy.dinkelbach import solve_two_index
from cellmodels.methods.efficacy.lines import evaluate_with_lines
from cellmodels.methods.modelling import solve_linear_relaxation
from cellmodels.methods.run import Toolkit
from cellmodels.methods.searching import search
from cellmodels.problems.efficacy import PROBLEM

TOOLKIT = Toolkit(
    problem=replace(PROBLEM, evaluate=evaluate_with_lines, shown=("cells", "lines")),
    formulations=lambda _: {"two-index": TWO_INDEX},
    search=make_search,
    methods={"auto": auto, "exact": solve_two_index, "heuristic": search},
    relaxations={"lp": solve_linear_relaxation, "columns": solve_by_columns, "pairs": pair_bound},
)
