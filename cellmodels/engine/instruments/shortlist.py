"""The best distinct designs that a run has seen."""

from collections.abc import Callable, Hashable
from typing import Generic

from cellmodels.problems.base import D, Evaluation


class Shortlist(Generic[D]):
    """Holds up to `size` designs, the best first. Of two with one identity, the better stays."""

    def __init__(
        self,
        size: int,
        identity: Callable[[D], Hashable],
        beats: Callable[[Evaluation[D], Evaluation[D]], bool],
    ) -> None:
        self.size = size
        self.changes = 0
        """How often a design has entered."""
        self._identity = identity
        self._beats = beats
        self._held: dict[Hashable, Evaluation[D]] = {}
        self._ranking: list[Hashable] = []

    @property
    def evaluations(self) -> list[Evaluation[D]]:
        return [self._held[key] for key in self._ranking]

    @property
    def is_full(self) -> bool:
        return len(self._ranking) == self.size

    def holds(self, design: D) -> bool:
        """Whether a design of the same identity is on the list."""
        return self._identity(design) in self._held

    def add(self, evaluation: Evaluation[D]) -> None:
        key = self._identity(evaluation.design)
        if key in self._held:
            if not self._beats(evaluation, self._held[key]):
                return
            self._ranking.remove(key)
        place = len(self._ranking)
        while place and self._beats(evaluation, self._held[self._ranking[place - 1]]):
            place -= 1
        if place == self.size:
            return
        self._ranking.insert(place, key)
        self._held[key] = evaluation
        self.changes += 1
        if len(self._ranking) > self.size:
            del self._held[self._ranking.pop()]

    def rewrite(self, change: Callable[[Evaluation[D]], Evaluation[D]]) -> None:
        """Change every design. Those that become the same are then held once."""
        changed = list(map(change, self.evaluations))
        self._held.clear()
        self._ranking.clear()
        for evaluation in changed:
            self.add(evaluation)
