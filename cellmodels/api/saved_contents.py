"""What a saved file holds of value, to tell whether writing over it would lose anything."""

import hashlib
import json
import math
from itertools import zip_longest

from pydantic import BaseModel

from cellmodels.engine.result import ResultData

_FRONT_LABELS = ("point", "proven")


class Contents(BaseModel, frozen=True):
    """The figures of a result that took work to find. Objectives and bounds are as minimised."""

    subject: str
    """What the file holds, in words that complete "it holds ..."."""
    plant: str | None
    settings: str | None = None
    design: str | None = None
    """A hash of the design, as `plant` and `settings` are hashes of theirs."""
    own_objective: str | None = None
    """A hash of the user's objective, if the figures are not those of the problem's."""
    objective: float | None = None
    """None unless the design meets every limit."""
    bound: float | None = None
    gap: float | None = None
    proven: bool = False
    """Whether the design is optimal, the front complete or the problem infeasible."""
    front: list[dict[str, float]] = []
    alternatives: list[float] = []
    """The objectives of the designs that were kept beside the best. Only a JSON file has those."""

    @classmethod
    def of(cls, result: ResultData) -> "Contents":
        sign = 1 if result.sense == "min" else -1
        objective = None if result.violations else result.objective
        front = result.tables.get("front")
        points = [] if front is None else front.to_dict("records")
        settings = result.provenance.get("settings")
        # A model with a user's constraints is another instance, as if it had other settings.
        if changes := result.provenance.get("changes_hash"):
            settings = [settings, changes]
        return cls(
            subject=f"a result of {result.problem}",
            plant=result.provenance.get("input_hash"),
            settings=_hash(settings),
            design=_hash(result.design) if result.design else None,
            own_objective=result.provenance.get("objective_hash"),
            objective=None if objective is None else sign * objective,
            bound=None if result.bound is None else sign * result.bound,
            gap=result.gap,
            proven=result.status in ("optimal", "infeasible") and not result.violations,
            front=[{str(k): v for k, v in p.items() if k not in _FRONT_LABELS} for p in points],
            alternatives=[sign * (other.objective or 0.0) for other in result.alternatives[1:]],
        )

    def lost_to(self, new: "Contents") -> str | None:
        """What this file holds and a new one would not, in words that complete "it holds ..."."""
        if self.subject != new.subject:
            return self.subject
        if self.plant != new.plant:
            return f"{self.subject} for another plant"
        if self.own_objective != new.own_objective:
            return f"{self.subject} for another objective"
        if self.design and not new.design:
            return "a design, and the new one has none"
        if self.objective is not None and new.objective is None:
            return "a design that meets every limit"
        if not all(any(_matches(p, point) for p in new.front) for point in self.front):
            return "points of a front that the new one lacks"
        if self.design != new.design and _below(self.objective, new.objective):
            return "a better design"
        if any(
            _below(old, other) for old, other in zip_longest(self.alternatives, new.alternatives)
        ):
            return "more alternatives, or better ones"
        if self.settings == new.settings:
            return self._lost_on_same_instance(new)
        # Bounds under other settings cannot be compared, but how much each one proves can.
        if self.bound is not None and new.bound is None:
            return "a bound, and the new one has none"
        return "a smaller gap" if not new.proven and _below(self.gap, new.gap) else None

    def _lost_on_same_instance(self, new: "Contents") -> str | None:
        if self.proven and not new.proven:
            return "a proof that the new one lacks"
        if not new.proven and _stronger(self.bound, new.bound):
            return "a stronger bound"
        # A design that was edited in a JSON file still stands beside the old figures.
        gained = _below(new.objective, self.objective) or _stronger(new.bound, self.bound)
        if self.objective is not None and self.design != new.design and not gained:
            return "another design that scores the same"
        return None


def _below(value: float | None, other: float | None) -> bool:
    """Whether a value is below another by more than noise. None is above everything."""
    if value is None or other is None:
        return value is not None
    return value < other and not math.isclose(value, other, rel_tol=1e-9)


def _stronger(bound: float | None, other: float | None) -> bool:
    return bound is not None and (other is None or _below(other, bound))


def _matches(point: dict[str, float], old: dict[str, float]) -> bool:
    """Whether a point is at least as good as an old one in each of the same objectives."""
    return point.keys() == old.keys() and not any(_below(old[k], point[k]) for k in old)


def _hash(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]
