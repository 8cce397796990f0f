"""What a solver needs beyond the names of its options.

The bounds and verdicts of CBC and GLPK are read from their logs. Pyomo drops GLPK's bound at a
limit, calls an LP that GLPK did not finish infeasible, and can give CBC's incumbent as its bound.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cellmodels.backends.products import Product
from cellmodels.backends.program import Answer, Task, finite

_NUMBER = r"([-+]?\d[\d.]*(?:e[-+]?\d+)?)"
_LONGEST_SECONDS = 2_000_000  # GLPK counts milliseconds in 32 bits.


class Dialect:
    """A solver whose results Pyomo reports as they are."""

    reads_log = False

    def __init__(self, product: Product) -> None:
        self._product = product

    def options(self, task: Task, seconds: float) -> dict[str, Any]:
        """Our options under the solver's names, and then the user's."""
        names = self._product
        ours = {
            names.time_limit: min(seconds, _LONGEST_SECONDS),
            names.gap: float(task.gap),
            names.threads: task.threads,
            names.seed: task.seed,
        }
        ours.pop("", None)
        return {**ours, **names.fixed_options, **task.options}

    def refused_option(self, log: str, options: Mapping[str, Any]) -> str | None:
        """The first of the user's options about which the log complains."""
        return None

    def bound_in(self, line: str) -> float | None:
        """The bound in a line of the log, which stands even if the solver never answers."""
        return None

    def correct(self, answer: Answer, log: str, seconds: float) -> Answer:
        """Pyomo's account of a solve that was given so many seconds, set right by the log."""
        return answer


class Cbc(Dialect):
    reads_log = True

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
        return next((key for key in options if any(n.startswith(key.lower()) for n in named)), None)

    def bound_in(self, line: str) -> float | None:
        found = re.match(rf"Continuous objective value is {_NUMBER}", line)
        return _rounded_down(found[1], digits=6) if found else None

    def correct(self, answer: Answer, log: str, seconds: float) -> Answer:
        if "Cbc0045I MIPStart provided solution" not in log:
            answer = replace(answer, start_ignored=True)
        spent = re.findall(rf"Wallclock seconds\):\s+{_NUMBER}", log)
        if answer.status == "stopped":
            partial = re.findall(
                rf"Partial search - best objective \S+ \(best possible {_NUMBER}", log
            )
            return replace(answer, bound=_rounded_down(partial[-1], digits=8) if partial else None)
        if spent and float(spent[-1]) >= seconds - 0.01:
            # CBC takes an LP or a preprocessing that its time limit cut short for infeasible.
            return replace(answer, status="stopped", bound=None, duals=None)
        if answer.status == "optimal" and (value := re.findall(_CBC_OBJECTIVE, log, re.MULTILINE)):
            gaps = re.findall(rf"Exiting as integer gap of {_NUMBER}", log)
            return replace(answer, bound=float(value[-1]) - max(map(float, gaps), default=0.0))
        return answer


_CBC_OBJECTIVE = rf"^(?:Objective value:|Optimal objective)\s+{_NUMBER}"


class Glpk(Dialect):
    reads_log = True

    def options(self, task: Task, seconds: float) -> dict[str, Any]:
        # A switch such as --cuts takes no value.
        given = {k: "" if v is True else v for k, v in task.options.items() if v is not False}
        return super().options(replace(task, options=given), whole_seconds(seconds))

    def refused_option(self, log: str, options: Mapping[str, Any]) -> str | None:
        if not options or "Reading problem data" in log:
            return None
        complaint = log.strip().rpartition("\n")[2]
        named = (k for k, v in options.items() if f"'--{k}'" in complaint or f"'{v}'" in complaint)
        return next(named, next(iter(options)))

    def bound_in(self, line: str) -> float | None:
        found = re.match(rf"\+\s*\d+: (?:mip =|>>>>>) .* >=\s+{_NUMBER}", line)
        return _rounded_down(found[1], digits=10) if found else None

    def correct(self, answer: Answer, log: str, seconds: float) -> Answer:
        if "TIME LIMIT EXCEEDED" in log:
            return Answer("stopped", answer.x)
        if "MIP GAP TOLERANCE REACHED" in log:
            bounds = [
                bound for line in log.splitlines() if (bound := self.bound_in(line)) is not None
            ]
            return Answer("optimal", answer.x, bounds[-1] if bounds else None)
        if re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", log):
            return Answer("infeasible")
        if re.search("HAS (UNBOUNDED|NO DUAL FEASIBLE)", log):
            return Answer("unbounded")
        if re.search("OPTIMAL (LP )?SOLUTION FOUND", log) and answer.status == "optimal":
            return answer
        return Answer("failed")


def dialect_of(key: str, product: Product) -> Dialect:
    return {"cbc": Cbc, "glpk": Glpk}.get(key, Dialect)(product)


def whole_seconds(seconds: float) -> int:
    """A time limit for a solver that takes no fractions. It is never zero."""
    return max(1, int(min(seconds, _LONGEST_SECONDS)))


def _rounded_down(printed: str, digits: int) -> float | None:
    """The least number that may have been printed like this, with so many significant digits."""
    value = float(printed)
    if value:
        value -= 0.5 * 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
    return finite(value)
