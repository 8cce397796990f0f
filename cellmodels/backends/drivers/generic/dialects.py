"""What a solver needs beyond the names of its options.

The bounds and verdicts of CBC and GLPK are read from their logs. Pyomo drops GLPK's bound at a
limit, calls an LP that GLPK did not finish infeasible, and can give CBC's incumbent as its bound.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from cellmodels.backends.drivers import apply_options
from cellmodels.backends.families import SolverFamily
from cellmodels.backends.program import Answer, Task, finite

_NUMBER = r"([-+]?\d[\d.]*(?:e[-+]?\d+)?)"
_LONGEST_SECONDS = 2_000_000  # GLPK counts milliseconds in 32 bits.


class Dialect:
    """A solver whose results Pyomo reports as they are."""

    reads_log = False
    after_crash: Mapping[str, Any] = MappingProxyType({})
    """Options for a second try, if the solver's program is known to crash without them."""

    answers_when_interrupted = False
    """Whether its program hands in its best solution after SIGINT."""

    def __init__(self, family: SolverFamily) -> None:
        self._family = family

    def options(self, task: Task, seconds: float) -> dict[str, Any]:
        """Our options under the solver's names, and then the user's."""
        names = self._family
        ours = {
            names.time_limit: min(seconds, _LONGEST_SECONDS),
            names.gap: float(task.gap),
            names.threads: task.threads,
            names.seed: task.seed,
        }
        if task.target is not None:
            ours[names.target] = task.target
        ours.pop("", None)
        if "mipgap" in task.options:  # Pyomo's own name for the gap, which ours would override.
            ours.pop(names.gap, None)
        return {**ours, **names.fixed_options, **task.options}

    def refused_option(self, log: str, options: Mapping[str, Any]) -> str | None:
        """The first of the user's options about which the log complains."""
        return None

    def bound_in(self, log: str) -> float | None:
        """The last bound in a part of the log, which stands even if the solver never answers."""
        return None

    def solution_in(self, line: str) -> float | None:
        """The value of a new solution that a line of the log announces."""
        return None

    def correct(self, answer: Answer, log: str) -> Answer:
        """Pyomo's account of a solve, set right by the log."""
        return answer


class Cbc(Dialect):
    reads_log = True
    # Without preprocessing, CBC 2.10 crashes if tightening the bounds shows a model infeasible.
    after_crash = MappingProxyType({"preprocess": "on"})
    answers_when_interrupted = True

    def options(self, task: Task, seconds: float) -> dict[str, Any]:
        switches = {k: "on" if v else "off" for k, v in task.options.items() if isinstance(v, bool)}
        adapted = replace(
            task,
            gap=task.gap / (1 + task.gap),  # CBC divides by the larger of objective and bound.
            threads=0 if task.threads == 1 else min(task.threads, 99),  # 100 and up are modes.
            seed=task.seed + 1,  # Zero stands for the time of day.
            options={**task.options, **switches},
        )
        options = super().options(adapted, seconds)
        if options["threads"] == 0:  # A CBC that was built without threads lacks the option.
            del options["threads"]
        return options

    def refused_option(self, log: str, options: Mapping[str, Any]) -> str | None:
        complaints = re.findall(
            r"(?:No match for|Short match for|Multiple matches for|Possible options for"
            r"|was provided for|is illegal for \w+ parameter) (\S+)",
            log,
        )
        # CBC names an option in full where the user may have shortened it.
        named = [complaint.lower() for complaint in complaints]
        refused = (key for key in options if any(n.startswith(key.lower()) for n in named))
        # CBC answers a name with a question mark by printing help, and sets nothing.
        return next(refused, None) or next((key for key in options if "?" in key), None)

    def bound_in(self, log: str) -> float | None:
        return _rounded_down(_last("^Continuous objective value is", log), digits=6)

    def solution_in(self, line: str) -> float | None:
        return _rounded_down(_last(r"^Cbc00\d\dI Integer solution of", line), digits=8)

    def correct(self, answer: Answer, log: str) -> Answer:
        answer = replace(answer, start_ignored="MIPStart provided solution" not in log)
        limit = _last(r"seconds was changed from \S+ to", log)
        spent = _last(r"Wallclock seconds\):", log)
        if limit is None or spent is None:
            distrust_reason = (
                "CBC's bound is read from its log, which a solver option has switched off."
            )
            return replace(answer, status="stopped", bound=None, distrust_reason=distrust_reason)
        if answer.status == "stopped":
            bound = _last(r"Partial search - best objective \S+ \(best possible", log)
            return replace(answer, bound=_rounded_down(bound, digits=8))
        if spent >= limit - 0.01:
            # CBC takes an LP that its time limit cut short for an infeasible one.
            return replace(answer, status="stopped", bound=None, duals=None)
        value = _last("(?:Objective value:|Optimal objective)", log)
        gap = _last("Exiting as integer gap of", log) or 0.0
        return replace(answer, bound=None if value is None else value - gap)


class Glpk(Dialect):
    reads_log = True

    def options(self, task: Task, seconds: float) -> dict[str, Any]:
        # A switch such as --cuts takes no value.
        given = {k: "" if v is True else v for k, v in task.options.items()}
        return super().options(replace(task, options=given), whole_seconds(seconds))

    def refused_option(self, log: str, options: Mapping[str, Any]) -> str | None:
        if not options or "Reading problem data" in log:
            return None
        complaint = log.strip().rpartition("\n")[2]
        named = (k for k, v in options.items() if f"'--{k}'" in complaint or f"'{v}'" in complaint)
        return next(named, next(iter(options)))

    def bound_in(self, log: str) -> float | None:
        return _rounded_down(_last(r"^\+\s*\d+: (?:mip =|>>>>>) .* >=", log), digits=10)

    def solution_in(self, line: str) -> float | None:
        return _rounded_down(_last(r"^\+\s*\d+: >>>>>", line), digits=10)

    def correct(self, answer: Answer, log: str) -> Answer:
        if "TIME LIMIT EXCEEDED" in log:
            return Answer("stopped", answer.x, self.bound_in(log))
        if "MIP GAP TOLERANCE REACHED" in log:
            return Answer("optimal", answer.x, self.bound_in(log))
        if re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", log):
            return Answer("infeasible")
        if re.search("HAS (UNBOUNDED|NO DUAL FEASIBLE)", log):
            return Answer("unbounded")
        if re.search("OPTIMAL (LP )?SOLUTION FOUND", log) and answer.status == "optimal":
            return answer
        return Answer("failed")


class Highs(Dialect):
    def options(self, task: Task, seconds: float) -> dict[str, Any]:
        """The options, checked here because Pyomo ignores one that HiGHS refuses."""
        import highspy

        # HiGHS fixes its thread pool at first use, and fails if a later solve wants another size.
        highspy.Highs.resetGlobalScheduler(True)
        trial, refused = highspy.Highs(), highspy.HighsStatus.kError
        apply_options("HiGHS", task.options, lambda k, v: trial.setOptionValue(k, v) != refused)
        return super().options(task, seconds)


class Mosek(Dialect):
    def options(self, task: Task, seconds: float) -> dict[str, Any]:
        """MOSEK takes only text for an option that is spelt as in its manual, MSK_DPAR_..."""
        options = super().options(task, seconds)
        return {k: str(v) if k.startswith("MSK_") else v for k, v in options.items()}


def dialect_of(key: str, family: SolverFamily) -> Dialect:
    return {"cbc": Cbc, "glpk": Glpk, "highs": Highs, "mosek": Mosek}.get(key, Dialect)(family)


def whole_seconds(seconds: float) -> int:
    """A time limit for a solver that takes no fractions. It is never zero."""
    return max(1, int(min(seconds, _LONGEST_SECONDS)))


def _last(words: str, log: str) -> float | None:
    """The number after the last place in the log that matches a pattern."""
    found = re.findall(rf"{words} +{_NUMBER}", log, re.MULTILINE)
    return float(found[-1]) if found else None


def _rounded_down(value: float | None, digits: int) -> float | None:
    """The least number that may have been printed like this, with so many significant digits."""
    if not value:
        return value
    return finite(value - 0.5 * 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits))
