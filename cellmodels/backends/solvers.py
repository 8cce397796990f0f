"""The solvers that cellmodels can use."""

from dataclasses import dataclass
from importlib import metadata, util

from cellmodels.errors import SolverError, choose


@dataclass(frozen=True)
class Solver:
    name: str
    title: str
    package: str
    size_limit: int | None = None
    """The most variables, and the most constraints, under the licence that pip installs."""

    @property
    def installed(self) -> bool:
        return util.find_spec(self.package) is not None

    @property
    def version(self) -> str | None:
        try:
            return metadata.version(self.package)
        except metadata.PackageNotFoundError:
            return "unknown" if self.installed else None

    def require(self) -> None:
        if not self.installed:
            raise SolverError(
                f"{self.title} is not installed. Run `pip install {self.package}`"
                + ("." if self.name == "highs" else ", or use --solver highs.")
            )

    def explain_refusal(self, columns: int, rows: int) -> str:
        return (
            f"{self.title} refused the model under its size-limited licence. The model has "
            f"{columns} variables and {rows} constraints; the licence that comes with pip allows "
            f"{self.size_limit} of each. Install a full licence, or use --solver highs, which has "
            "no limit."
        )


SOLVERS = {
    solver.name: solver
    for solver in (
        Solver("highs", "HiGHS", "highspy"),
        Solver("scip", "SCIP", "pyscipopt"),
        Solver("gurobi", "Gurobi", "gurobipy", size_limit=2000),
        Solver("cplex", "CPLEX", "cplex", size_limit=1000),
    )
}


def find_solver(name: str) -> Solver:
    return choose("solver", name, SOLVERS)


class SizeLimitError(SolverError):
    """The model is larger than the solver's licence allows."""
