"""Running cases on a Dask cluster. A case carries its plant, so workers need no shared disk."""

import getpass
import tempfile
import uuid
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import nullcontext, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from cellmodels.benchmarks.processes import Order, Processes, Row, failure
from cellmodels.errors import InputError

_WAIT_FOR_WORKER_SECONDS = 60


def require_dask() -> None:
    if find_spec("distributed") is None:
        raise InputError("A scheduler needs Dask. Run `pip install 'cellmodels[cluster]'`.")


def run_on_cluster(orders: Sequence[Order], address: str) -> Generator[tuple[int, Row], None, None]:
    """Each order's place and row, as it finishes. Dask gives a lost worker's runs to others."""
    import distributed

    dask: Any = distributed  # its functions have no types
    suite_run = uuid.uuid4().hex
    with _connect(dask, address) as client:
        places = {
            client.submit(_run, suite_run, order, key=f"case-{suite_run}-{n}", priority=-n): n
            for n, order in enumerate(orders)
        }
        try:
            for finished in dask.as_completed(places, loop=client.loop):
                try:
                    row = finished.result()
                except dask.KilledWorker:
                    row = failure("Each worker that took this run died.").row
                except (CancelledError, OSError, ImportError) as error:
                    raise InputError(
                        f"The cluster at {address} failed: {error!r}. Check that it is up and has "
                        "cellmodels on every machine. With --out, the same command resumes."
                    ) from None
                yield places.pop(finished), row
                finished.release()  # or Dask would run it again if its worker were lost
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.cancel(list(places))
                    client.run(_close, suite_run, on_error="ignore")


def _connect(dask: Any, address: str) -> Any:
    try:
        client = dask.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a scheduler at {address}: {error}. "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    try:
        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(
            f"The scheduler has no worker. Start one with `dask worker {address}`."
        ) from None
    return client


_on_this_worker: dict[str, Processes] = {}


def _run(suite_run: str, order: Order) -> Row:
    """Timed runs take turns among all the workers of a machine."""
    from locket import lock_file

    processes = _on_this_worker.setdefault(suite_run, Processes())
    turn = Path(tempfile.gettempdir(), f"cellmodels-bench-{getpass.getuser()}.lock")
    with lock_file(turn) if order.timed else nullcontext():
        return processes.run(order)


def _close(suite_run: str) -> None:
    _on_this_worker.setdefault(suite_run, Processes()).close()
