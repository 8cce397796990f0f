"""Column generation at one node: the master LP and pricing alternate until the bound converges."""

from collections.abc import Callable, Hashable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cellmodels.backends.program import Vector
from cellmodels.backends.solvers import find_solver
from cellmodels.engine.branch_and_price.branching import (
    INTEGRALITY_TOLERANCE,
    Mask,
    Node,
    candidate_splits,
)
from cellmodels.engine.branch_and_price.decomposition import Column, Decomposition
from cellmodels.engine.branch_and_price.master import Master
from cellmodels.engine.branch_and_price.master_lp import MasterLp, Solution
from cellmodels.engine.branch_and_price.stabilisation import Box, Stabiliser
from cellmodels.engine.run import Run
from cellmodels.heuristics.compiled.kernels import Ints
from cellmodels.system.clock import Clock

# Pricing that has found a column may stop after this much work. A unit takes about 20 ns.
_ENOUGH_WORK = 2_000_000
_COLUMNS_PER_ROW = 5
# Against tailing off: branch once the bound can fall by no more than this share of the node's gap.
_TAILING_OFF = 0.02
# A column improves the LP if its reduced cost exceeds this share of the decomposition's penalty.
_IMPROVING = 1e-10
# A dual of so many times the others keeps an element out of the columns that pricing finds.
_PROHIBITIVE = 1e3


@dataclass
class Outcome:
    """What came of a node. `children` is empty if it is closed, and the node itself if time ran
    out.
    """

    children: list[Node] = field(default_factory=list)
    found: list[Column] = field(default_factory=list)
    chosen: list[Column] | None = None
    """The columns of an integer solution, if the LP had one."""
    leading: list[Column] = field(default_factory=list)
    """In place of children: the columns of a fractional solution, by falling value."""
    rounds: int = 0


@dataclass(frozen=True)
class NodeSolver:
    """Solves nodes by column generation with stabilised duals."""

    run: Run[Any, Any]
    decomposition: Decomposition[Any]
    master: Master
    clock: Clock
    stop: Ints
    branches: bool = True
    """Whether a fractional node is split. A dive only wants its leading columns."""

    def solve(self, node: Node, cutoff: float, on_bound: Callable[[], object]) -> Outcome:
        """Solve a node. `node.bound` falls as it goes, and is valid at any moment."""
        outcome, stabiliser = (
            Outcome(),
            Stabiliser(self.master, node.stability_centre, boxed=node.boxed),
        )
        if node.bound == np.inf:
            outcome.found += self._price_guess(node, stabiliser)
            on_bound()
        if node.bound <= cutoff:
            return outcome
        with closing(MasterLp(self.run, self.master, node, self.clock)) as lp:
            while not self.stop[0] and (solution := lp.solve(stabiliser.box)):
                outcome.rounds += 1
                if not solution.uses_artificials:
                    chosen = _integer_solution(node.columns, solution.weights)
                    outcome.chosen = outcome.chosen if chosen is None else chosen
                fresh, improving = self._generate(node, stabiliser, solution, cutoff, on_bound)
                outcome.found += fresh
                if node.bound <= cutoff:
                    return outcome
                if self.stop[0]:
                    break
                converged = not improving and not (solution.uses_artificials and stabiliser.widen())
                gap = min(solution.value - cutoff, abs(solution.value))
                tails_off = node.bound - solution.value <= _TAILING_OFF * gap
                if converged or (tails_off and not solution.uses_artificials):
                    if not self.branches:
                        outcome.leading = _leading(node.columns, solution)
                        return outcome
                    outcome.children = self._branch(node, lp, stabiliser.box, solution, gap)
                    if outcome.children or converged:
                        return outcome
                if improving and solution.uses_artificials:
                    stabiliser.resize(solution.value, cutoff)
                lp.change_columns(self._worth_keeping(node.columns, solution.duals), fresh)
        outcome.children = [node]
        return outcome

    def _price_guess(self, node: Node, stabiliser: Stabiliser) -> list[Column]:
        """Price at the guessed duals, if there are any, for a first bound and first columns."""
        if (guess := node.stability_centre) is None:
            return []
        columns, node.bound = self._price(node, guess)
        stabiliser.observe(guess, node.bound)
        node.columns = [*node.columns, *columns]
        return columns

    def _generate(
        self,
        node: Node,
        stabiliser: Stabiliser,
        solution: Solution,
        cutoff: float,
        on_bound: Callable[[], object],
    ) -> tuple[list[Column], bool]:
        """Price, and lower the node's bound. Gives new columns, and whether any improves the LP."""
        fresh: list[Column] = []
        known = {column.key: column.value for column in node.columns}
        for point in stabiliser.points(solution.duals):
            columns, bound = self._price(node, point)
            stabiliser.observe(point, bound)
            node.stability_centre = stabiliser.centre
            if bound < node.bound:
                node.bound = bound
                on_bound()
            for column in columns:
                if column.value > known.get(column.key, -np.inf):
                    known[column.key] = column.value
                    fresh.append(column)
            reduced_costs = self.master.matrix(fresh).reduced_costs(solution.duals)
            if np.any(reduced_costs > _IMPROVING * self.master.penalty):
                return fresh, True
            if node.bound <= cutoff:
                break
        return fresh, False

    def _branch(
        self, node: Node, lp: MasterLp, box: Box, solution: Solution, gap: float
    ) -> list[Node]:
        """Strong branching: take the split whose two LPs lose the most, without any pricing."""
        splits = candidate_splits(
            node, solution.own, solution.weights, self.master, self.decomposition
        )
        if len(splits) > 1:
            values = lp.try_branches([branch for split in splits for branch in split], box)
            losses = np.array([0.0 if left is None else solution.value - left for left in values])
            scores = np.maximum(np.minimum(losses, gap), 1e-6 * gap).reshape(-1, 2).prod(axis=1)
            splits = [splits[np.argmax(scores)]]
        return [branch.child_of(node) for split in splits for branch in split]

    def _price(self, node: Node, duals: Vector) -> tuple[list[Column], float]:
        covered, steered = self.master.covered, duals.copy()
        steered[list(covered)] = _PROHIBITIVE * (self.master.penalty + abs(duals).max())
        answers = [
            self.decomposition.price(kind, steered, node.rules, _ENOUGH_WORK, self.stop)
            for kind in range(len(self.master.kinds))
        ]
        columns = [c for found, _ in answers for c in found if covered.isdisjoint(c.elements)]
        return columns, self.master.bound(
            duals, [best for _, best in answers], node.variable_bounds
        )

    def _worth_keeping(self, columns: list[Column], duals: Vector) -> Mask:
        """Keep the LP small. Pricing finds a dropped column again if it is needed."""
        room = self.master.room(find_solver(self.run.options.solver).size_limit)
        most = int(min(_COLUMNS_PER_ROW * self.master.base.rows, 0.4 * room))
        if len(columns) <= 1.5 * most + 100:
            return np.ones(len(columns), dtype=bool)
        reduced_costs = self.master.matrix(columns).reduced_costs(duals)
        return reduced_costs >= min(np.sort(reduced_costs)[-most], -1e-7 * self.master.penalty)


def _leading(columns: list[Column], solution: Solution) -> list[Column]:
    """The columns of a feasible and fractional solution, by falling value."""
    if solution.uses_artificials or _integer_solution(columns, solution.weights) is not None:
        return []
    falling = np.argsort(-solution.weights, kind="stable")
    return [
        columns[index]
        for index in falling[solution.weights[falling] > INTEGRALITY_TOLERANCE]
        if columns[index].elements
    ]


def _integer_solution(columns: list[Column], values: Vector) -> list[Column] | None:
    """The columns of an LP solution if it is integer. Equal columns may share a one.

    A column without elements may be chosen several times.
    """
    totals: dict[Hashable, float] = {}
    used: dict[Hashable, Column] = {}
    for index in np.flatnonzero(values > 1e-9):
        key = columns[index].key
        used[key], totals[key] = columns[index], totals.get(key, 0.0) + values[index]
    if any(abs(total - round(total)) >= INTEGRALITY_TOLERANCE for total in totals.values()):
        return None
    return [used[key] for key, total in totals.items() for _ in range(round(total))]
