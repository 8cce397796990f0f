"""The tree: best bound first, a node per thread, and designs recombined from the cells found."""

import heapq
import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any, Generic

import numpy as np

from cellmodels.backends.solvers import find_solver
from cellmodels.clock import Clock
from cellmodels.heuristics.kernels import Ints, compiling
from cellmodels.methods.columns.base import Column, Decomposition, Rules
from cellmodels.methods.columns.branching import Node
from cellmodels.methods.columns.generation import Generator
from cellmodels.methods.columns.master import Master
from cellmodels.methods.modelling import call_solver
from cellmodels.methods.run import Run
from cellmodels.problems.base import D

_MOST_POOLED = 200_000
_RECOMBINED = 1500
_NODES_PER_THREAD = 3


class Engine(Generic[D]):
    """It can be run in several stretches. Whenever it stops, the run's bound is valid."""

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
        return not self._open and not self.problem.is_stale()

    @property
    def has_bound(self) -> bool:
        return self._root.bound < np.inf

    def branch(self, clock: Clock, most_nodes: float = np.inf) -> bool:
        """Work until so many nodes are done in all. False if it ends for another reason."""
        threads = self.run.options.threads
        with compiling(clock):
            stopped = np.ones(1, dtype=np.int64)
            self.problem.price(0, np.zeros(self.master.base.rows), Rules(), 0, stopped)
        with (
            self.run.stage("columns") as record,
            _stop_flag(clock) as stop,
            ThreadPoolExecutor(threads) as workers,
        ):
            while not (self.exhausted or self.run.decided or clock.expired):
                self._catch_up()
                generator = Generator(self.run, self.problem, self.master, clock, stop)
                solved = self._solve_batch(generator, workers, _NODES_PER_THREAD * threads)
                if not solved or self.nodes >= most_nodes:
                    break
            record.update(bound=self._report([]), nodes=self.nodes, rounds=self.rounds)
            record["status"] = "optimal" if self.exhausted or self.run.decided else "stopped"
        return self.nodes >= most_nodes

    def recombine(self, clock: Clock) -> None:
        """The best design that can be made of known cells, by the master as an integer program."""
        with self.run.stage("recombination") as record:
            self._catch_up()
            best, columns = self._best_columns(), self._known_columns()
            if not columns:
                return
            base = self.master.base
            program = self.master.program(self.master.matrix(columns), self._root.limits, None)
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
                if verdict := self.run.offer(self.problem.design_of(chosen)):
                    record["objective"] = verdict.objective

    def _best_of(self, pool: dict[Hashable, Column]) -> list[Column]:
        columns, most = list(pool.values()), _RECOMBINED
        if limit := find_solver(self.run.options.solver).size_limit:
            most = min(most, limit // 3)  # both pools then fit the licence that pip installs
        if len(columns) <= most:
            return columns
        if self._root.centre is None:
            return columns[-most:]  # the later a search's cell, the better
        surplus = self.master.matrix(columns).surplus(self._root.centre)
        return [columns[i] for i in np.argsort(-surplus, kind="stable")[:most]]

    @property
    def _worst(self) -> float:
        """No design has a lower value, even after rounding."""
        return self.problem.worst - 1e-6 * abs(self.problem.worst)

    def _begin(self) -> None:
        self.problem = self._decompose(self.run)
        self.master = Master(self.problem)
        self._root = Node((self.master.base.lower, self.master.base.upper), Rules(), [])
        self._open: list[tuple[float, int, Node]] = []
        self._closed = -np.inf
        """The highest bound of a node that was closed."""
        self._push(self._root)

    def _catch_up(self) -> None:
        """Take in new designs. If one has changed the columns' values, the tree starts again."""
        if self.problem.is_stale():
            centre = self._root.centre
            self._begin()
            self._root.centre = centre
            for pool in (self._from_designs, self._from_pricing):
                pool.update({key: self.problem.revalue(column) for key, column in pool.items()})
        while self.harvested:
            _collect(self._from_designs, self.problem.columns_of(self.harvested.popleft()))
        if not self._root.columns:
            self._root.columns = self._known_columns()

    def _best_columns(self) -> list[Column]:
        return [] if self.run.design is None else list(self.problem.columns_of(self.run.design))

    def _known_columns(self) -> list[Column]:
        pools = (self._from_designs, self._from_pricing)
        return self._best_columns() + [column for pool in pools for column in self._best_of(pool)]

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (-node.bound, next(self._numbers), node))

    def _solve_batch(self, generator: Generator, workers: ThreadPoolExecutor, size: int) -> bool:
        """Outcomes are taken in the nodes' order, so the tree does not depend on thread timing."""
        cutoff = max(self.problem.cutoff(), self._worst - 1)
        batch: list[Node] = []
        while self._open and len(batch) < size:
            node = heapq.heappop(self._open)[2]
            if node.bound > cutoff:
                batch.append(node)
            else:
                self._closed = max(self._closed, node.bound)
        solve = partial(generator.solve, cutoff=cutoff, on_bound=lambda: self._report(batch))
        outcomes, finished = list(workers.map(solve, batch)), True
        for node, outcome in zip(batch, outcomes, strict=True):
            self.rounds += outcome.rounds
            _collect(self._from_pricing, outcome.found)
            if outcome.chosen is not None:
                self.run.offer(self.problem.design_of(outcome.chosen))
            for child in outcome.children:
                self._push(child)
            if not outcome.children:
                self._closed = max(self._closed, node.bound)
            solved = len(outcome.children) != 1
            self.nodes += solved
            finished &= solved
        self._report([])
        return finished

    def _report(self, working: list[Node]) -> float | None:
        waiting = [node for _, _, node in self._open[:1]]
        value = max([self._closed, *(node.bound for node in working + waiting)])
        source = f"columns on {self.run.options.solver}"
        if value == np.inf:
            return None
        if value < self._worst - 0.5:
            self.run.rule_out(source)
            return None
        bound = self.problem.to_bound(value)
        self.run.tighten(bound, source)
        return bound


def _collect(pool: dict[Hashable, Column], columns: Iterable[Column]) -> None:
    for column in columns:
        old = pool.get(column.key)
        if (old is None and len(pool) < _MOST_POOLED) or (old and column.value > old.value):
            pool[column.key] = column


@contextmanager
def _stop_flag(clock: Clock) -> Iterator[Ints]:
    """An array that kernels can read, and that is set when the clock runs out."""
    flag, done = np.zeros(1, dtype=np.int64), threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            flag[0] |= clock.expired

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield flag
    finally:
        done.set()
