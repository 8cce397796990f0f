"""The branch-and-price tree: best bound first, with a batch of nodes solved in parallel.

Each split keeps all of its node's designs, so every design lies in a node that is open, being
solved or closed. Therefore

    the best design's value  <=  the highest bound of all those nodes.

A closed node keeps its bound in that maximum. So the cutoff, and any other reason for closing a
node, can cost a proof but cannot make a false one.
"""

import heapq
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any, Generic, cast

import numpy as np

from cellmodels.backends.solvers import find_solver
from cellmodels.engine.branch_and_price.branching import Node
from cellmodels.engine.branch_and_price.column_generation import NodeSolver
from cellmodels.engine.branch_and_price.decomposition import BranchingRules, Column, Decomposition
from cellmodels.engine.branch_and_price.diving import dive
from cellmodels.engine.branch_and_price.master import Master
from cellmodels.engine.branch_and_price.restricted import Restrictable, Restricted
from cellmodels.engine.run import Run
from cellmodels.engine.steps.modelling import call_solver
from cellmodels.engine.stopping import stop_flag
from cellmodels.heuristics.compiled.kernels import compiling
from cellmodels.problems.base import D
from cellmodels.system.clock import Clock

_MOST_POOLED = 200_000
_MOST_RESTRICTED_COLUMNS = 1500
_NODES_PER_THREAD = 3


class Tree(Generic[D]):
    """The search tree and its column pool. It can be stopped and resumed, with a valid bound."""

    def __init__(
        self, run: Run[Any, D], decompose: Callable[[Run[Any, D]], Decomposition[D]]
    ) -> None:
        self.run, self._decompose = run, decompose
        self.nodes = self.rounds = 0
        self.harvested: deque[D] = deque()
        """Designs whose cells are yet to be pooled. Any thread may append."""
        self._from_designs: dict[Hashable, Column] = {}
        self._from_pricing: dict[Hashable, Column] = {}
        self._numbers = count()
        self._begin()

    @property
    def exhausted(self) -> bool:
        return not self._open and not self.decomposition.is_stale()

    @property
    def has_bound(self) -> bool:
        return self._root.bound < np.inf

    def branch(self, clock: Clock, most_nodes: float = np.inf) -> bool:
        """Solve nodes until `most_nodes` are done in all. Returns False if it stops for another
        reason.
        """
        threads = self.run.options.threads
        with compiling(clock):
            self.warm_up()
        with (
            self.run.stage("columns") as record,
            stop_flag(clock) as stop,
            ThreadPoolExecutor(threads) as workers,
        ):
            while not (self.exhausted or self.run.decided or clock.expired):
                self._take_new_designs()
                if self._root.stability_centre is None:
                    self._root.stability_centre = self.decomposition.starting_duals(stop)
                    self._root.boxes_children = self._root.stability_centre is not None
                node_solver = NodeSolver(self.run, self.decomposition, self.master, clock, stop)
                solved = self._solve_batch(node_solver, workers, _NODES_PER_THREAD * threads)
                if not solved or self.nodes >= most_nodes:
                    break
            record.update(bound=self._report([]), nodes=self.nodes, rounds=self.rounds)
            record["status"] = "optimal" if self.exhausted or self.run.decided else "stopped"
        return self.nodes >= most_nodes

    def dive(self, clock: Clock, discrepancies: int) -> None:
        """Dive from the solved root, until that gives a better design or has nowhere left to go."""
        with self.run.stage("diving") as record, stop_flag(clock) as stop:
            self._take_new_designs()
            solver = NodeSolver(self.run, self.decomposition, self.master, clock, stop)
            root, before = replace(self._root, columns=list(self._root.columns)), self.run.best
            for record["nodes"], outcome in enumerate(
                dive(solver, root, self._cutoff, discrepancies), 1
            ):
                _collect(self._from_pricing, outcome.found)
                if outcome.chosen is not None:
                    self.run.offer(self.decomposition.design_of(outcome.chosen))
                if self.run.best is not before:
                    record["objective"] = self.run.objective
                    return

    def warm_up(self) -> None:
        """Call the pricing kernel once, with its stop flag already set, so that it is compiled."""
        stopped = np.ones(1, dtype=np.int64)
        self.decomposition.price(0, np.zeros(self.master.base.rows), BranchingRules(), 0, stopped)

    def solve_restricted_master(self, clock: Clock) -> None:
        """The restricted master heuristic: solve the master as a MIP over the best columns."""
        with self.run.stage("recombination") as record:
            self._take_new_designs()
            best, columns = self._best_columns(), self._known_columns()
            if not columns:
                return
            base = self.master.base
            program = self.master.program(
                self.master.matrix(columns), self._root.variable_bounds, integer=True
            )
            start = np.concatenate(
                [np.full(base.columns, np.nan), np.arange(len(columns)) < len(best)]
            )
            compiled = replace(self.master.compiled, program=program)
            answer = call_solver(
                self.run, compiled, clock, start=start if best else None, threads=1
            )
            record["columns"] = len(columns)
            if answer.x is not None:
                chosen = [columns[i] for i in np.flatnonzero(answer.x[base.columns :] > 0.5)]
                if evaluation := self.run.offer(self.decomposition.design_of(chosen)):
                    record["objective"] = evaluation.objective

    def _best_of(self, pool: dict[Hashable, Column]) -> list[Column]:
        """The columns of a pool with the best reduced costs at the root."""
        # With a third of the room each, both pools fit the licence that pip installs.
        room = self.master.room(find_solver(self.run.options.solver).size_limit)
        columns, most = list(pool.values()), int(min(_MOST_RESTRICTED_COLUMNS, room / 3))
        if len(columns) <= most:
            return columns
        if self._root.stability_centre is None:
            return columns[-most:]  # A search finds its better cells later.
        reduced_costs = self.master.matrix(columns).reduced_costs(self._root.stability_centre)
        return [columns[i] for i in np.argsort(-reduced_costs, kind="stable")[:most]]

    @property
    def _worst(self) -> float:
        """Every design has a higher value, even after rounding."""
        worst = self.decomposition.worst
        return worst - 1e-6 * (abs(worst) + self.master.penalty)

    @property
    def _cutoff(self) -> float:
        return max(self.decomposition.cutoff(), self._worst)

    def _begin(self) -> None:
        self.decomposition = self._decompose(self.run)
        if restrictions := self.run.restrictions:
            self.decomposition = Restricted(cast(Restrictable[D], self.decomposition), restrictions)
        self.master = Master(self.decomposition)
        self._root = Node((self.master.base.lower, self.master.base.upper), BranchingRules(), [])
        self._open: list[tuple[float, int, Node]] = []
        self._best_closed_bound = -np.inf
        """The highest bound of a node that was closed."""
        self._push(self._root)

    def _take_new_designs(self) -> None:
        """Pool the cells of new designs. Restart the tree if the columns' values have changed."""
        if self.decomposition.is_stale():
            stability_centre = self._root.stability_centre
            self._begin()
            self._root.stability_centre = stability_centre
            for pool in (self._from_designs, self._from_pricing):
                pool.update(
                    {key: self.decomposition.revalue(column) for key, column in pool.items()}
                )
        while self.harvested:
            _collect(self._from_designs, self.decomposition.columns_of(self.harvested.popleft()))
        if not self._root.columns:
            self._root.columns = self._known_columns()

    def _best_columns(self) -> list[Column]:
        return (
            [] if self.run.design is None else list(self.decomposition.columns_of(self.run.design))
        )

    def _known_columns(self) -> list[Column]:
        pools = (self._from_designs, self._from_pricing)
        return self._best_columns() + [column for pool in pools for column in self._best_of(pool)]

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (-node.bound, next(self._numbers), node))

    def _solve_batch(self, node_solver: NodeSolver, workers: ThreadPoolExecutor, size: int) -> bool:
        """Solve some nodes. Their outcomes are taken in order, so thread timing cannot change the
        tree.
        """
        cutoff = self._cutoff
        batch: list[Node] = []
        while self._open and len(batch) < size:
            node = heapq.heappop(self._open)[2]
            if node.bound > cutoff:
                batch.append(node)
            else:
                self._best_closed_bound = max(self._best_closed_bound, node.bound)
        solve = partial(node_solver.solve, cutoff=cutoff, on_bound=lambda: self._report(batch))
        outcomes, finished = list(workers.map(solve, batch)), True
        for node, outcome in zip(batch, outcomes, strict=True):
            self.rounds += outcome.rounds
            _collect(self._from_pricing, outcome.found)
            if outcome.chosen is not None:
                self.run.offer(self.decomposition.design_of(outcome.chosen))
            for child in outcome.children:
                self._push(child)
            if not outcome.children:
                self._best_closed_bound = max(self._best_closed_bound, node.bound)
            solved = len(outcome.children) != 1
            self.nodes += solved
            finished &= solved
        self._report([])
        return finished

    def _report(self, working: list[Node]) -> float | None:
        """Pass the bound of the worst open or closed node to the run, and return it."""
        waiting = [node for _, _, node in self._open[:1]]
        value = max([self._best_closed_bound, *(node.bound for node in working + waiting)])
        source = f"columns on {self.run.options.solver}"
        if value == np.inf:
            return None
        if value <= self._worst:  # Every design would be worth more than every node allows.
            self.run.rule_out(source)
            return None
        bound = self.decomposition.to_bound(value)
        self.run.tighten(bound, source)
        return bound


def _collect(pool: dict[Hashable, Column], columns: Iterable[Column]) -> None:
    for column in columns:
        old = pool.get(column.key)
        if (old is None and len(pool) < _MOST_POOLED) or (old and column.value > old.value):
            pool[column.key] = column
