"""The file of a checkpoint: one JSON object with a format number and a checksum."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cellmodels.errors import InputError
from cellmodels.problems.base import Record
from cellmodels.system.files import parse_nested, read_bytes, replacing

FORMAT = 1
_KIND = "cellmodels checkpoint"
_CURE = "It is left as it is. Give --checkpoint another name, or delete the file to start afresh."


class Subject(Record):
    """What a run is about. Its designs and bounds mean nothing for any other subject."""

    problem: str
    input_hash: str
    settings: dict[str, Any]
    model: str | None = None
    """A built model's formulation, and a hash of the user's changes to it."""
    procedure: str | None = None
    """The published procedure or the relaxation, if the user asked for its own figures."""

    def difference(self, wanted: "Subject") -> str | None:
        """How this differs from the subject of a new run, in words that complete "It is ..."."""
        if self.problem != wanted.problem:
            return f"for the problem {self.problem}"
        if self.input_hash != wanted.input_hash:
            return "for another plant, or for this one before its tables changed"
        for name in {**self.settings, **wanted.settings}:
            saved, now = self.settings.get(name), wanted.settings.get(name)
            # A setting that only one release knows is caught by evaluating the design again.
            if saved != now and name in self.settings and name in wanted.settings:
                return f"for other settings: {name} is {saved} there, and {now} here"
        if self.model != wanted.model:
            if self.model and wanted.model:
                return "for a model with other changes or another formulation"
            return "for a built model" if self.model else "not for a built model"
        if self.procedure != wanted.procedure:
            usual = "the best design and bound by any method"
            return f"for {self.procedure or usual}, and this run is for {wanted.procedure or usual}"
        return None


class Saved(Record):
    """What the runs on one subject have achieved so far."""

    version: str
    """The release of cellmodels that proved the bounds."""
    subject: Subject
    runs: int = 0
    seconds: float = 0.0
    design: dict[str, Any] | None = None
    objective: float | None = None
    bound: float | None = None
    bound_source: str | None = None
    infeasible: bool = False
    lexicographic_bounds: list[float | None] = []  # noqa: RUF012  (Pydantic copies a default.)
    """Bounds on the lower-ranked objectives. They are saved only if they prove `design` optimal."""
    alternatives: list[dict[str, Any]] = []  # noqa: RUF012

    def without_proofs(self) -> "Saved":
        """The same designs, with no bound and no claim of infeasibility."""
        proofs = {"bound", "bound_source", "infeasible", "lexicographic_bounds"}
        return Saved.model_validate(self.model_dump(exclude=proofs))


def refusal(path: Path, reason: str) -> InputError:
    return InputError(f"Cannot go on from {path}: it is {reason}. {_CURE}")


def read_checkpoint(path: Path, subject: Subject) -> Saved | None:
    """Read a checkpoint of this subject, and refuse any other file. None if there is no content."""
    content = read_bytes(path) if path.exists() else b""
    if not content:
        return None
    try:
        data = parse_nested(json.loads, content.decode("utf-8-sig"), path)
    except ValueError:
        data = None
    if not isinstance(data, dict) or data.get("kind") != _KIND:
        was_ours = data is None and _KIND.encode() in content
        raise refusal(path, "damaged" if was_ours else "not a checkpoint")
    number = data.get("format")
    if isinstance(number, int) and number > FORMAT:
        raise InputError(
            f"{path} has format {number}, and this release reads up to {FORMAT}. It is left as it "
            "is. Upgrade cellmodels."
        )
    if data.pop("checksum", None) != _checksum(data):
        raise refusal(path, "damaged or was edited, since its checksum does not match")
    try:
        saved = Saved.model_validate({k: v for k, v in data.items() if k not in ("kind", "format")})
    except ValidationError:
        raise refusal(path, "damaged") from None
    if difference := saved.subject.difference(subject):
        raise refusal(path, difference)
    return saved


def write_checkpoint(path: Path, saved: Saved) -> None:
    """Replace the file in one step, so that a kill or a power cut leaves the old or the new one."""
    data = {"kind": _KIND, "format": FORMAT, **saved.model_dump(mode="json")}
    text = json.dumps({**data, "checksum": _checksum(data)}) + "\n"
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())


def _checksum(data: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
