"""Work that a chapter shares between processes gives what it would give alone."""

import os
import subprocess
import sys
import time
from functools import partial

import pytest

import trialpower as tp
from bookkit import processes, runs

MONITOR = tp.DeviceAccuracy(bias=1, var_between=0.5, var_within=1, readings=3, limit=2.5)


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr(processes, "CORES", 3)


@pytest.mark.parametrize("count", [0, 1, 5])
def test_results_are_those_of_one_process_and_in_order(count):
    jobs = [partial(MONITOR.simulate, n=4 + n, runs=500) for n in range(count)]
    assert processes.side_by_side(jobs) == [job() for job in jobs]


def test_each_core_has_a_process(tmp_path):
    # Each job names the process that started it, and waits for the others, so no process can take two.
    meet = """
import os, time
open(str(os.getppid()), "w").close()
deadline = time.monotonic() + 60
while len(os.listdir()) < 3 and time.monotonic() < deadline:
    time.sleep(0.01)
print(os.getppid())
"""
    job = partial(subprocess.check_output, [sys.executable, "-c", meet], cwd=tmp_path)
    assert len(set(processes.side_by_side([job] * 3))) == 3


def wait_for(path):
    """Keep the notebook's own process busy until a helper has made this folder."""
    deadline = time.monotonic() + 60
    while not path.exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    return path.exists()


def test_helpers_take_every_job_that_the_notebook_is_too_busy_for(tmp_path):
    signal = tmp_path / "reached"
    reached, _, *workers = processes.side_by_side([partial(wait_for, signal), signal.mkdir, *[os.getpid] * 6])
    assert reached
    assert os.getpid() not in workers


def test_threads_keep_the_results_and_their_order():
    assert runs.on_threads(lambda n: MONITOR.simulate(n=n, runs=500), range(4, 9)) == [
        MONITOR.simulate(n=n, runs=500) for n in range(4, 9)
    ]


def test_the_work_is_still_done_if_no_helper_can_start(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert processes.side_by_side([os.getpid] * 4) == [os.getpid()] * 4


def test_an_error_in_a_helper_reaches_the_reader(tmp_path):
    signal = tmp_path / "reached"
    with pytest.raises(tp.InvalidAssumption, match="n is 1"):
        processes.side_by_side([partial(wait_for, signal), signal.mkdir, partial(MONITOR.simulate, n=1, runs=100)])


def test_searching_ahead_changes_no_size_and_hides_no_refusal():
    other, hopeless = MONITOR.replace(bias=0.5), MONITOR.replace(bias=3)
    runs.search_ahead([MONITOR, hopeless, other], 0.9)
    assert runs.simulated_size(other, 0.9) == other.sample_size(power=0.9)
    with pytest.raises(tp.Infeasible, match="not below the limit"):
        runs.simulated_size(hopeless, 0.9)
