import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from dataclasses import replace
from multiprocessing import active_children
from multiprocessing.connection import wait
from pathlib import Path
from unittest.mock import Mock, patch

import pytest

from hedgedesk.desk.backtest import Trial, try_hedge, try_holding
from hedgedesk.desk.config import Cluster, Config
from hedgedesk.desk.spread import Spread
from hedgedesk.desk.workers import Workers
from hedgedesk.models.jobs import Job, in_turn
from tests.desk.chores import compile_something, own_process, square_or_die, square_or_die_sending, square_slowly
from tests.desks import DATES, HEDGE, HOLDING, MON, TUE, TestDesk

distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")

ROOT = Path(__file__).parents[2]
LOOPBACK = {"host": "127.0.0.1", "scheduler_port": 0, "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
LOOPBACK["silence_logs"] = 50


def leagues(desk, run):
    trial = Trial(first=DATES[-30].date())
    hedges = try_hedge(desk, "tank", replace(trial, models=["mrs1", "naive"]), run)
    return hedges.table.to_csv(), hedges.skipped, try_holding(desk, "fund", trial, run)[0].table.to_csv()


@pytest.fixture
def scheduler():
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def start_worker(scheduler, tmp_path):
    started = []

    def start():
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler, "--no-nanny", "--no-dashboard"]
        command += ["--nthreads", "1", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        started.append(subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL))
        return started[-1]

    yield start
    for worker in started:
        worker.kill()
        worker.wait()


def on(address, seconds=60):
    return f'[cluster]\naddress = "{address}"\ntimeout_seconds = {seconds}\n'


def test_a_cluster_publishes_the_same_figures_once_though_a_worker_is_killed(desk, tmp_path, scheduler, start_worker):
    doomed, last = start_worker(), start_worker()
    remote = TestDesk(tmp_path / "remote", HEDGE + HOLDING + on(scheduler))
    with distributed.Client(scheduler, set_as_default=False) as client, remote.open() as opened:
        client.wait_for_workers(2, timeout=60)
        # Stopped first, so that it surely dies with a task of the run in hand.
        doomed.send_signal(signal.SIGSTOP)
        opened.progress = lambda *_: doomed.kill()
        opened.run(MON), opened.run(TUE)
        assert leagues(opened, Spread(opened.workers, lambda *_: None)) == leagues(opened, in_turn)
        ran = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    desk.run(MON, TUE)
    assert doomed.wait(10) == -signal.SIGKILL and ran >= 10 and not opened.workers.trouble
    assert remote.figures() == desk.figures() and len(remote.view("runs")) == 2

    # The work comes home when the last worker dies too.
    workers = Workers(Config(cluster=Cluster(address=scheduler, timeout_seconds=1)))
    assert workers.map(square_slowly, range(9), progress=lambda *_: last.kill()) == [n**2 for n in range(9)]
    assert "it has no worker" in workers.trouble


def test_work_comes_home_when_the_scheduler_goes():
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **LOOPBACK) as cluster:
        workers = Workers(Config(cluster=Cluster(address=cluster.scheduler_address, timeout_seconds=1)))
        squares = workers.map(square_slowly, range(9), progress=lambda *_: cluster.close())
    assert squares == [n**2 for n in range(9)] and "was lost" in workers.trouble


def test_an_unreachable_cluster_gives_an_alert_and_a_local_run(desk):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        desk.configure(HOLDING + on(f"tcp://127.0.0.1:{closed.getsockname()[1]}", 0.2))
        assert desk.run(MON).sound and not desk.run(MON).changed
    assert "The work was done on this machine" in desk.alerts("desk")


@pytest.mark.parametrize("forked", [True, False])
def test_processes_give_the_figures_and_the_page_of_threads(desk, tmp_path, monkeypatch, forked):
    desk.configure(simulated := HEDGE + HOLDING + "[risk]\nhorizons = [10]\n")
    desk.run(MON)
    monkeypatch.setattr("hedgedesk.desk.workers._WORTH_PROCESSES", 1)
    spread = TestDesk(tmp_path / "spread", "workers = 2\n" + simulated)
    with spread.open() as opened:
        opened.workers = Workers(opened.config, forked=forked)
        with patch("hedgedesk.report.files.render", side_effect=AssertionError("not on a worker")):
            outcome = opened.run(MON)
    sent = outcome.report.read_text()
    outcome.report.unlink()
    with spread.open() as opened:
        opened.report(outcome.day)
    assert outcome.report.read_text() == sent != ""
    fits = "SELECT id, params, seed FROM fits ORDER BY id"
    assert spread.sql(fits) == desk.sql(fits) != []
    assert spread.figures() == desk.figures() and "worker" not in spread.alerts("desk")


def test_jobs_stay_here_unless_they_prove_long(monkeypatch):
    seen, jobs = [], [Job(model, own_process) for model in "abc"]
    spread = Spread(Workers(Config(workers=2)), lambda *step: seen.append(step))
    assert spread(jobs) == [os.getpid()] * 3 and ("b (2 of 3)", 1, 2) in seen
    monkeypatch.setattr("hedgedesk.desk.spread._JUDGED_AFTER", 0)
    monkeypatch.setattr("hedgedesk.desk.spread._WORTH_SPREADING", 0)
    pids = spread(jobs)
    assert len(pids) == 3 and os.getpid() not in pids and seen[-1] == ("Models tested", 3, 3)


def test_an_interrupt_does_not_wait_for_the_work_in_hand():
    def interrupt(done, total):
        raise KeyboardInterrupt

    before, workers = set(active_children()), Workers(Config(workers=2))
    with pytest.raises(KeyboardInterrupt):
        workers.map(time.sleep, [0, 60, 60, 60], slow=True, progress=interrupt)
    assert all(wait([each.sentinel], 30) for each in set(active_children()) - before)


@pytest.mark.parametrize("forked", [True, False])
def test_the_work_of_a_process_that_dies_is_redone(forked):
    workers = Workers(Config(workers=2), forked=forked)
    assert workers.map(square_or_die, range(200)) == [n**2 for n in range(200)]
    assert "worker process failed" in workers.trouble


@pytest.mark.parametrize("chore", [square_or_die, square_or_die_sending])
def test_work_set_aside_is_done_here_if_its_process_dies(chore):
    (workers := Workers(Config(workers=2), forked=True)).expect(100)
    for number in (3, 4):
        with workers.aside(chore, number) as result:
            assert result() == number**2


def test_a_process_that_dies_while_it_sends_holds_nothing_up():
    before, workers = set(threading.enumerate()), Workers(Config(workers=2), forked=True)
    assert workers.map(square_or_die_sending, [2, 3], slow=True) == [4, 9] and "process failed" in workers.trouble
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()


def test_an_interrupt_does_not_wait_for_work_set_aside():
    before, workers = set(active_children()), Workers(Config(workers=2), forked=True)
    workers.expect(100)
    with pytest.raises(KeyboardInterrupt), workers.aside(time.sleep, 60):
        started = set(active_children()) - before
        raise KeyboardInterrupt
    assert started and all(wait([each.sentinel], 30) for each in started)


def test_a_workers_notice_of_compiling_is_heard_here_and_no_thread_outlives_the_workers(caplog):
    caplog.set_level(logging.INFO, "hedgedesk.models.compiler")
    before, workers = set(threading.enumerate()), Workers(Config(workers=2), forked=True)
    pids = workers.map(compile_something, [1, 2], slow=True)
    del workers
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()
    heard = sorted((record.process, record.getMessage(), record.compiling) for record in caplog.records)
    assert heard == [(pid, "Compiling garch", True) for pid in sorted(pids)] and os.getpid() not in pids


@pytest.mark.skipif(sys.platform != "linux", reason="there is a fork server on Linux alone")
def test_a_fork_server_that_dies_or_cannot_start_loses_no_work(monkeypatch):
    monkeypatch.setattr("multiprocessing.forkserver.ensure_running", Mock(side_effect=OSError("path too long")))
    workers = Workers(Config(workers=2), forked=True)
    assert os.getpid() not in workers.map(own_process, [max, max], slow=True) and not workers.trouble

    monkeypatch.setattr("multiprocessing.forkserver.ensure_running", Mock())
    monkeypatch.setattr("multiprocessing.popen_forkserver.Popen._launch", Mock(side_effect=EOFError))
    workers = Workers(Config(workers=2), forked=True)
    assert workers.map(abs, [-1, -2], slow=True) == [1, 2] and "worker process failed" in workers.trouble
