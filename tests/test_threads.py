"""drtune computes on one BLAS thread, and a program that imports it keeps its own."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.linalg import lapack
from threadpoolctl import ThreadpoolController

import tuner
from tuner.advice.estimate.models import model_for
from tuner.physics.solver.mode import solve
from tuner.threads import on_one_thread

FREQUENCY_HZ = np.linspace(10.17e9, 10.23e9, 201)
NOTCH = 1 - 0.6 / (1 + 3e3j * (FREQUENCY_HZ / 10.2e9 - 1)) + np.random.default_rng(0).normal(0, 1e-3, 201)
NOTCH *= 1 + 0.02 * np.sin(FREQUENCY_HZ / 4e6)  # a clean dip is fitted with no factorisation
COUNTS = "{each['num_threads'] for each in threadpoolctl.threadpool_info() if each['user_api'] == 'blas'}"


@pytest.fixture
def counts():
    """The program has asked for three threads. Gives what each BLAS is set to now."""
    blas = ThreadpoolController().select(user_api="blas")
    # Another test may have loaded NGSolve's, on which only the solver's own processes compute.
    own = [each.filepath for each in blas.lib_controllers if "ngsolve" not in each.filepath]
    blas = blas.select(filepath=own)

    def set_counts(counts):  # in a thread that ends, because threadpoolctl heeds only one living thread
        with ThreadPoolExecutor(1) as pool:
            list(pool.map(lambda each, count: each.set_num_threads(count), blas.lib_controllers, counts))

    def counts():
        return {each.num_threads for each in blas.lib_controllers}

    before = [each.num_threads for each in blas.lib_controllers]
    set_counts([3] * len(before))
    if counts() != {3}:
        pytest.skip("this BLAS has no thread count for the whole process")
    yield counts
    set_counts(before)


@pytest.fixture
def seen(counts, monkeypatch):
    """The thread counts at every factorisation."""
    found = set()

    def watched(function):
        def call(*args, **kwargs):
            if not sys._getframe(1).f_globals["__name__"].startswith("sim."):
                found.update(counts())
            return function(*args, **kwargs)

        return call

    for name in ("cholesky", "eig", "eigh", "eigvals", "inv", "lstsq", "pinv", "qr", "solve", "svd"):
        monkeypatch.setattr(np.linalg, name, watched(getattr(np.linalg, name)))
    for name in ("dposv", "zposv"):
        monkeypatch.setattr(lapack, name, watched(getattr(lapack, name)))
    solve.cache_clear()
    model_for.cache_clear()
    return found


def test_the_python_interface_computes_on_one_thread_and_gives_the_rest_back(seen, counts, drtune, tmp_path):
    drtune("init", tmp_path / "job.toml")
    job = tuner.load_job(tmp_path / "job.toml")
    np.savetxt(tmp_path / "bare.txt", np.c_[FREQUENCY_HZ, NOTCH.real, NOTCH.imag])
    housing = {"housing_diameter_mm": 16, "housing_height_mm": 7}
    for compute in (
        lambda: tuner.read_sweep(tmp_path / "bare.txt"),
        lambda: tuner.find_resonances(FREQUENCY_HZ, NOTCH),
        lambda: tuner.fit_resonance(FREQUENCY_HZ, NOTCH),
        lambda: tuner.predict(job),
        lambda: tuner.advise(job, [tuner.Reading(2.45, 0.0, 9.93e9)]),
        lambda: tuner.design.cylinder(permittivity=36, diameter_mm=5.5, length_mm=2.4, **housing),
    ):
        seen.clear()
        compute()
        assert (seen, counts()) == ({1}, {3})


def test_a_whole_unit_is_searched_and_tuned_on_one_thread(seen, counts, drtune):
    assert drtune("demo", "--auto")[0] == 0
    assert (seen, counts()) == ({1}, {3})


def test_an_error_gives_the_threads_back(counts):
    with pytest.raises(tuner.NoResonanceError):
        tuner.fit_resonance(FREQUENCY_HZ, np.ones(201, complex))
    assert counts() == {3}


def test_overlapping_callers_give_the_threads_back(counts):
    entered, may_leave = threading.Event(), threading.Event()
    first = threading.Thread(target=on_one_thread(lambda: entered.set() or may_leave.wait()), daemon=True)

    @on_one_thread
    def second():
        during = counts()
        may_leave.set()
        first.join()
        return during, on_one_thread(counts)()

    first.start()
    entered.wait()
    assert (*second(), counts()) == ({1}, {1}, {3})


def printed(program, *arguments):
    plain = {name: value for name, value in os.environ.items() if not name.endswith("_THREADS")}
    command = [sys.executable, "-c", f"import atexit, os, threadpoolctl\n{program}", *arguments]
    return subprocess.check_output(command, env=plain, text=True).splitlines()[-1]


def test_a_blas_that_loads_late_is_limited_too(counts):
    program = f"""
from tuner.threads import on_one_thread
@on_one_thread
def outer():
    import scipy.linalg
    return on_one_thread(lambda: {COUNTS})()
print(outer(), len({COUNTS}), [name for name in os.environ if name.endswith("_THREADS")])
"""
    assert printed(program) == "{1} 1 []"


def test_the_command_starts_no_threads_at_all(counts, saved):
    sweep = saved("".join(f"{hz} {s.real} {s.imag}\n" for hz, s in zip(FREQUENCY_HZ, NOTCH, strict=True)))
    program = f"from tuner.cli.main import main\natexit.register(lambda: print({COUNTS}))\nmain()"
    assert printed(program, "fit", sweep) == "{1}"
