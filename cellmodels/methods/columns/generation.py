"""Solving one node: the linear master and pricing, in turn, until the bound settles."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cellmodels.backends.program import Answer, Program, Vector
from cellmodels.clock import Clock
from cellmodels.heuristics.kernels import Ints
from cellmodels.methods.columns.base import Column, Decomposition
from cellmodels.methods.columns.branching import WHOLE, Node, splits
from cellmodels.methods.columns.master import Master, Matrix
from cellmodels.methods.modelling import call_solver
from cellmodels.methods.run import Run

_SMOOTHING = 0.6
# Pricing that has found something may end after this much work, of some 20 ns a unit.
_ENOUGH_WORK = 2_000_000
_COLUMNS_PER_ROW = 5
# Branch before the bound has quite settled, once this share of the node's gap is all it can lose.
_TAIL = 0.02
_PENALTY_RISES = 4


@dataclass
class Outcome:
    """`children` is the node itself if time ran out, and empty if the node is closed."""

    children: list[Node] = field(default_factory=list)
    found: list[Column] = field(default_factory=list)
    chosen: list[Column] | None = None
    """A whole-numbered solution."""
    rounds: int = 0


@dataclass(frozen=True)
class Generator:
    run: Run[Any, Any]
    problem: Decomposition[Any]
    master: Master
    clock: Clock
    stop: Ints

    def solve(self, node: Node, cutoff: float, on_bound: Callable[[], object]) -> Outcome:
        """Lowers `node.bound` as it goes, so that the bound is valid whenever it is cut short."""
        master, outcome = self.master, Outcome()
        penalty, best, own = self.problem.penalty, np.inf, master.base.columns
        while not self.stop[0]:
            matrix = master.matrix(node.columns)
            program, answer = self._relax(matrix, node, penalty)
            if answer.x is None or answer.duals is None:
                break
            outcome.rounds += 1
            value, prices = -program.objective(answer.x), master.prices(answer.duals)
            weights = answer.x[own : own + len(node.columns)]
            filled = answer.x[own + len(node.columns) :].sum() > WHOLE
            if not filled and np.all(abs(weights - np.round(weights)) < WHOLE):
                outcome.chosen = [node.columns[i] for i in np.flatnonzero(weights > 0.5)]

            fresh: list[Column] = []
            known = {column.key: column.value for column in node.columns}
            for point in self._points(node, prices):
                columns, bound = self._price(node, point)
                if bound < best:
                    best, node.centre = bound, point
                    node.bound = min(node.bound, bound)
                    on_bound()
                fresh += [c for c in columns if c.value > known.get(c.key, -np.inf)]
                useful = np.any(master.matrix(fresh).surplus(prices) > 1e-10 * self.problem.penalty)
                if useful or node.bound <= cutoff:
                    break
            outcome.found += fresh
            if node.bound <= cutoff:
                return outcome
            if self.stop[0]:
                break
            if not useful and filled and penalty < self.problem.penalty * 10**_PENALTY_RISES:
                penalty *= 10
                continue
            room = value - max(cutoff, value - abs(value))
            if not useful or (not filled and node.bound - value <= _TAIL * room):
                ways = splits(node, answer.x[:own], weights, master, self.problem)
                outcome.children = self._strongest(ways, value, room, penalty)
                if outcome.children or not useful:
                    return outcome
            node.columns = self._most_promising(node.columns, matrix.surplus(prices)) + fresh
        outcome.children = [node]
        return outcome

    def _relax(self, matrix: Matrix, node: Node, penalty: float) -> tuple[Program, Answer]:
        program = self.master.program(matrix, node.limits, penalty)
        compiled = replace(self.master.compiled, program=program)
        return program, call_solver(self.run, compiled, self.clock, threads=1)

    def _strongest(
        self, ways: list[list[Node]], value: float, room: float, penalty: float
    ) -> list[Node]:
        """Strong branching: the way whose two masters lose most, before any pricing."""

        def loss(child: Node) -> float:
            _, answer = self._relax(self.master.matrix(child.columns), child, penalty)
            lost = 0.0 if answer.bound is None else value + answer.bound
            return max(min(lost, room), 1e-6 * room)

        if len(ways) < 2:
            return ways[0] if ways else []
        return max(ways, key=lambda way: loss(way[0]) * loss(way[1]))

    def _points(self, node: Node, prices: Vector) -> list[Vector]:
        """Smoothed prices (Wentges 1997) and, should those yield nothing useful, the true ones."""
        if node.centre is None:
            return [prices]
        return [_SMOOTHING * node.centre + (1 - _SMOOTHING) * prices, prices]

    def _price(self, node: Node, prices: Vector) -> tuple[list[Column], float]:
        answers = [
            self.problem.price(kind, prices, node.rules, _ENOUGH_WORK, self.stop)
            for kind in range(len(self.master.kinds))
        ]
        columns = [column for found, _ in answers for column in found]
        return columns, self.master.bound(prices, [best for _, best in answers], node.limits)

    def _most_promising(self, columns: list[Column], surplus: Vector) -> list[Column]:
        """Small linear programs are quick. What is dropped comes back by pricing if needed."""
        most = _COLUMNS_PER_ROW * self.master.base.rows
        if len(columns) <= 1.5 * most + 100:
            return columns
        bar = min(np.sort(surplus)[-most], -1e-7 * self.problem.penalty)
        return [column for column, left in zip(columns, surplus, strict=True) if left >= bar]
