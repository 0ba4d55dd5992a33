"""Solve in child processes: native code cannot be interrupted, prints where it likes, and may crash."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from importlib.util import find_spec
from typing import Self

from tuner.errors import Cancelled, DrtuneError
from tuner.physics.fullwave.scene import FieldMode, Request
from tuner.physics.fullwave.sizes import MOST_UNKNOWNS, Sizes

_COMMAND = (sys.executable, "-P", "-m", "tuner.physics.fullwave.worker")
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NGS_NUM_THREADS"), "1"
)
# By the package's own name and this interpreter, it works however drtune was installed.
_PYTHON = f'"{sys.executable}"' if " " in sys.executable else sys.executable
_INSTALL = f"It is the extra drtune[fullwave]; to add it, run: {_PYTHON} -m pip install ngsolve"


class SolverError(DrtuneError):
    title = "Full-wave solver"


def require_solver() -> None:
    with suppress(ImportError, ValueError):
        if find_spec("ngsolve"):
            return
    raise SolverError(f"NGSolve is not installed. {_INSTALL}")


class Pool:
    """Up to two processes of one thread each. They start when needed, and end with the `with` block."""

    def __init__(self) -> None:
        self._lock, self._closed = threading.Lock(), False
        self._started: list[subprocess.Popen[bytes]] = []
        self._idle: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()
        for process in self._started:
            with suppress(OSError), process:  # closes its pipes and waits
                pass

    def solve(
        self, requests: Sequence[Request], report: Callable[[float], None] = lambda share: None
    ) -> list[list[FieldMode]]:
        """The modes of each request. `report` gets the share done, several times a second."""
        unknowns = 0.0
        for sizes in map(Sizes, requests):
            sizes.refuse_if_too_large(expected := sizes.expected_unknowns())
            unknowns = max(unknowns, expected)
        require_solver()
        fit_in_memory = 2 if unknowns < MOST_UNKNOWNS / 2 else 1
        shares: dict[Request, float] = {}
        with ThreadPoolExecutor(min(fit_in_memory, _cores())) as threads:
            try:
                futures = [threads.submit(self._ask, request, shares) for request in requests]
                while True:
                    done, waiting = wait(futures, timeout=0.2)  # Windows cannot interrupt an endless wait
                    answers = [future.result() for future in futures if future in done]
                    report(sum(shares.get(request, 0.0) for request in requests) / max(1, len(requests)))
                    if not waiting:
                        return answers
            except BaseException:
                self._close()
                raise

    def _close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._started:
                process.kill()

    def _ask(self, request: Request, shares: dict[Request, float]) -> list[FieldMode]:
        process = self._take()
        assert process.stdin and process.stdout
        try:
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            while isinstance(message := pickle.load(process.stdout), float):
                shares[request] = message
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            process.kill()
            raise SolverError(
                f"NGSolve stopped without an answer (exit status {process.wait()}). It may have run out of "
                "memory; if not, moving a dimension by a hundredth of a millimetre often helps the mesher"
            ) from error
        answer: list[FieldMode] | Exception = message
        shares[request] = 1.0
        self._idle.append(process)
        if isinstance(answer, DrtuneError):
            raise answer
        if isinstance(answer, ImportError):
            raise SolverError(f"NGSolve cannot be loaded ({answer}). {_INSTALL}")
        if isinstance(answer, Exception):
            raise SolverError(f"this geometry could not be solved: {answer}")
        return answer

    def _take(self) -> "subprocess.Popen[bytes]":
        with self._lock:
            if self._closed:
                raise Cancelled("the solver was stopped")
            if self._idle:
                return self._idle.pop()
            process = subprocess.Popen(
                _COMMAND,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ
                | _ONE_THREAD
                | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            )
            self._started.append(process)
            return process


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
