"""Saving a run's design and bound as it goes, and going on from them in a later run.

A restored design is evaluated again. A restored bound cannot be checked, so it is trusted only for
the same subject, from the same release, and from a file whose checksum holds. Its source says that
it was restored, and a design that beats it is a contradiction as for any other bound.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from cellmodels import __version__
from cellmodels.engine.instruments.checkpoint_file import (
    Saved,
    Subject,
    read_checkpoint,
    refusal,
    write_checkpoint,
)
from cellmodels.engine.run import Run
from cellmodels.engine.steps.diagnosis import BY_THE_LIMITS
from cellmodels.errors import CannotWrite, ContradictionError, InputError, counted
from cellmodels.problems.base import Evaluation
from cellmodels.problems.common.parsing import parse_record
from cellmodels.system.files import check_file
from cellmodels.system.locks import exclusive_use

SECONDS_BETWEEN_LOOKS = 1.0
"""A new design or bound is saved within this time."""
_SECONDS_BETWEEN_SAVES = 10.0
_RESTORED = ", restored from the checkpoint"


def run_with_checkpoint(
    path: Path, subject: Subject, method: Callable[[Run[Any, Any]], object], run: Run[Any, Any]
) -> None:
    """Run a method from the file's design and bound, and keep the file up to date."""
    with exclusive_use(check_file(path)):
        checkpoint = _Checkpoint(path, subject, run)
        checkpoint.claim()
        done = threading.Event()
        saver = threading.Thread(target=checkpoint.save_until, args=(done,), daemon=True)
        saver.start()
        finished = contradicted = False
        try:
            checkpoint.restore_before()
            if not run.infeasible:
                method(run)
            checkpoint.restore_after()
            finished = True
        except ContradictionError:
            contradicted = True
            raise
        finally:
            done.set()
            saver.join()
            checkpoint.save_last(finished=finished, contradicted=contradicted)


class _Checkpoint:
    """One run's use of the file. What it writes is never worse than what it has read."""

    def __init__(self, path: Path, subject: Subject, run: Run[Any, Any]) -> None:
        self._path = path
        self._run = run
        fresh = Saved(version=__version__, subject=subject)
        earlier = read_checkpoint(path, subject) or fresh
        self._designs = [self._evaluate(design) for design in earlier.alternatives]
        self._best = self._evaluate(earlier.design) if earlier.design is not None else None
        if self._best and run.figures_given and earlier.objective is not None:
            self._best = replace(self._best, objective=earlier.objective, lexicographic=())
        if earlier.runs:
            run.note(
                f"This run went on from {path}, which held the work of "
                f"{counted(earlier.runs, 'run')} and {earlier.seconds:.0f} s."
            )
        if earlier.version != __version__:
            run.note(
                f"Only designs were restored: the checkpoint's bounds came from cellmodels "
                f"{earlier.version}, and this is {__version__}."
            )
            earlier = earlier.without_proofs()
        self._earlier = earlier.model_copy(update={"version": __version__, "subject": subject})

    def claim(self) -> None:
        """Write the file at once, so that a run which could not save is refused before it works."""
        write_checkpoint(self._path, self._state())

    def restore_before(self) -> None:
        """Start the run from the saved work, unless that would change a procedure's own figures."""
        run, earlier = self._run, self._earlier
        if earlier.subject.procedure or not earlier.runs:
            return
        run.earlier_runs = earlier.runs
        self._restore_bound()
        if earlier.subject.model:  # Only the method can judge a design by the user's changes.
            run.restored = [evaluation.design for evaluation in self._evaluations()]
            return
        self._restore_designs()
        self._restore_proof()

    def restore_after(self) -> None:
        """Let the result be no worse than the file, whatever the method did with its start."""
        run, saved = self._run, self._best
        if self._earlier.subject.procedure:
            self._restore_bound()
            self._restore_designs()
        if saved and (run.best is None or run.beats(saved, run.best)):
            if self._earlier.subject.model and run.design != saved.design:
                run.note("The design is the checkpoint's. The model's variables do not hold it.")
            run.replace_best(saved)
        elif self._earlier.subject.procedure and saved and run.design == saved.design:
            run.note("The procedure ran from its beginning, and did not beat the saved design.")
        self._restore_proof()

    def save_until(self, done: threading.Event) -> None:
        """Save after each change, and now and then in any case. This has a thread of its own."""
        run = self._run
        figures, saved_at, has_warned = None, time.monotonic(), False
        while not done.wait(SECONDS_BETWEEN_LOOKS):
            now = (id(run.best), run.bound, run.shortlist and run.shortlist.changes)
            if now == figures and time.monotonic() - saved_at < _SECONDS_BETWEEN_SAVES:
                continue
            try:
                write_checkpoint(self._path, self._state())
                figures, saved_at = now, time.monotonic()
            except CannotWrite as error:
                if not has_warned:
                    has_warned = True
                    with suppress(Exception):  # The run's own thread reports a faulty `progress`.
                        run.clock.announce(f"{error} The run goes on, and tries again.")

    def save_last(self, *, finished: bool, contradicted: bool) -> None:
        """Save at the end. A bound that a design has beaten must not mislead the next run."""
        state = self._state(finished=finished)
        try:
            write_checkpoint(self._path, state.without_proofs() if contradicted else state)
        except CannotWrite as error:
            self._run.note(f"The checkpoint lacks the end of this run. {error}")

    def _evaluate(self, design: dict[str, Any]) -> Evaluation[Any]:
        problem = self._run.problem
        with suppress(InputError):
            evaluation = problem.evaluate(
                self._run.instance, parse_record(problem.design, design, str(self._path))
            )
            if not evaluation.violations:
                return evaluation
        raise refusal(self._path, "for other rules, since a design in it is not feasible here")

    def _evaluations(self) -> list[Evaluation[Any]]:
        """The saved designs that this run has a use for, the best first."""
        best = [self._best] if self._best else []
        return [*best, *(self._designs if self._run.shortlist else ())]

    def _restore_designs(self) -> None:
        for evaluation in self._evaluations():
            self._run.offer(evaluation.design)

    def _restore_bound(self) -> None:
        run, bound = self._run, self._earlier.bound
        if bound is not None and not run.infeasible and run.is_tighter(bound):
            run.tighten(bound, f"{self._earlier.bound_source}{_RESTORED}")

    def _restore_proof(self) -> None:
        """Restore a proof of infeasibility, or that of the saved design at every rank."""
        run, earlier = self._run, self._earlier
        if earlier.infeasible and not run.infeasible and run.best is None:
            run.rule_out(f"{earlier.bound_source}{_RESTORED}")
        if earlier.lexicographic_bounds and self._is_unbeaten(run.best) and not run.decided:
            own = run.lexicographic_bounds
            run.lexicographic_bounds = list(earlier.lexicographic_bounds)
            if not run.decided:  # This run asks for a smaller gap.
                run.lexicographic_bounds = own

    def _is_unbeaten(self, best: Evaluation[Any] | None) -> bool:
        """Whether the saved design is at least as good as this one."""
        return self._best is not None and not (best and self._run.beats(best, self._best))

    def _state(self, *, finished: bool = False) -> Saved:
        """The better of the run's work and the file's.

        A method may take back a claim of infeasibility, and proves ranks one by one. So both are
        saved only once it has `finished`.
        """
        run, earlier = self._run, self._earlier
        state: dict[str, Any] = {
            "runs": earlier.runs + 1,
            "seconds": round(earlier.seconds + run.clock.elapsed, 3),
        }
        with run.lock:
            best = run.best
            shortlisted = run.shortlist.evaluations if run.shortlist else []
            if best and not self._is_unbeaten(best):
                state.update(design=_plain(best), objective=float(best.objective))
                state["lexicographic_bounds"] = []
            source = str(run.bound_source).removesuffix(_RESTORED)
            saved_is_tighter = earlier.bound is not None and run.is_tighter(earlier.bound)
            # The quick checks are made again in no time, and their notes name the limits.
            if finished and run.infeasible and source != BY_THE_LIMITS:
                state.update(infeasible=True, bound=None, bound_source=source)
            elif run.bound is not None and not (earlier.infeasible or saved_is_tighter):
                state.update(bound=run.bound, bound_source=source)
            if finished and run.status == "optimal":
                state["lexicographic_bounds"] = list(run.lexicographic_bounds)
        # A shorter list may be one that is not yet restored, or that of a smaller `keep`.
        designs = list(map(_plain, shortlisted))
        if len(designs) < len(earlier.alternatives):
            others = [design for design in earlier.alternatives if design not in designs]
            designs += others[: len(earlier.alternatives) - len(designs)]
        return earlier.model_copy(update={**state, "alternatives": designs})


def _plain(evaluation: Evaluation[Any]) -> dict[str, Any]:
    design: dict[str, Any] = evaluation.design.model_dump(mode="json", exclude_defaults=True)
    return design
