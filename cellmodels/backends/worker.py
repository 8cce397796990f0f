"""The solver's process: it takes tasks on standard input and sends answers on standard output."""

import importlib
import os
import pickle
import queue
import sys
import threading
import time
from functools import partial
from typing import Any

from cellmodels.backends.program import Answer, Task
from cellmodels.backends.scaling import Scaled
from cellmodels.backends.solvers import SOLVERS, SizeLimitError
from cellmodels.errors import CellModelsError, SolverError

_SECONDS_BETWEEN_BOUNDS = 0.1


def serve(name: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # licence banners go here
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    lock, last_sent = threading.Lock(), 0.0

    def send(message: Any) -> None:
        with lock:
            pickle.dump(message, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()

    def report(scaled: Scaled, answer: Answer) -> None:
        nonlocal last_sent
        if answer.x is not None:
            send(scaled.undo(answer))
        elif answer.bound is not None and time.monotonic() - last_sent > _SECONDS_BETWEEN_BOUNDS:
            last_sent = time.monotonic()
            send(scaled.undo(answer))

    solver = SOLVERS[name]
    driver = importlib.import_module(f"cellmodels.backends.drivers.{name}")
    while True:
        task = tasks.get()
        try:
            scaled = Scaled(task)
            send(scaled.undo(driver.solve(scaled.task, partial(report, scaled))))
        except SizeLimitError:
            model = task.program
            send(SizeLimitError(solver.explain_refusal(model.columns, model.rows, model.quadratic)))
        except CellModelsError as error:
            send(error)
        except Exception as error:  # each solver has its own classes, which the caller lacks
            send(SolverError(f"{solver.title} failed: {str(error).strip()}"))


def _listen(tasks: queue.SimpleQueue[Task]) -> None:
    """Pass tasks on, and end the process when the caller is gone, even in mid-solve."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)
