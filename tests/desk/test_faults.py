"""Each fault leaves the last published day whole, and the next run gives what an undisturbed one would."""

import itertools
import multiprocessing
import os
import random
import signal
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import Engine, event, make_url

from hedgedesk.models.model import Model
from hedgedesk.store.database import StoreError
from tests.desks import THU, TUE, WED, TestDesk


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """The figures after each of three days."""
    desk = TestDesk(tmp_path_factory.mktemp("undisturbed") / "desk")
    return {day: (desk.run(day), desk.figures())[1] for day in (TUE, WED, THU)}


@contextmanager
def listening(name, action):
    event.listen(Engine, name, action)
    try:
        yield
    finally:
        event.remove(Engine, name, action)


def on_tuesday(desk):
    desk.deliver(TUE)
    desk.run()
    desk.deliver(WED)
    return desk


def run_until_killed(desk, marker, count):
    """Run, and be killed at the `count`th statement that holds `marker`, or the `count`th fit."""
    seen = itertools.count(1)

    def step(text):
        if marker in text and next(seen) == count:
            os.kill(os.getpid(), signal.SIGKILL)

    fit = Model.fit
    Model.fit = lambda *args: (step("a fit"), fit(*args))[1]
    with listening("after_cursor_execute", lambda connection, cursor, statement, *_: step(statement)):
        desk.run()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")
def test_kill_9_during_ingest_refit_and_publish(any_desk, undisturbed):
    desk, rng = on_tuesday(any_desk), random.Random(7)
    points = [
        ("INSERT INTO loads", 1),
        ("INSERT INTO prices", 1),
        ("DELETE FROM price_packs", 1),
        ("a fit", rng.randint(1, 4)),
    ]
    points += [("", count) for count in rng.sample(range(1, 40), 3)] + [
        ("INSERT", count) for count in rng.sample(range(1, 7), 2)
    ]
    for point in [*points, ("INSERT INTO current_runs", 1)]:
        child = multiprocessing.get_context("fork").Process(target=run_until_killed, args=(desk, *point))
        child.start()
        child.join()
        assert child.exitcode == -signal.SIGKILL, point
        assert desk.figures() == undisturbed[TUE]
    desk.run()
    assert desk.figures() == undisturbed[WED] and len(desk.view("runs")) == 2


def test_two_runs_at_once_on_a_new_database(any_desk, undisturbed):
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: any_desk.run(TUE, WED, THU), range(2)))
    assert any_desk.figures() == undisturbed[THU] and len(any_desk.view("runs")) == 3


def test_a_full_disk(desk, undisturbed):
    with on_tuesday(desk).open():
        pass

    def no_room_left(connection, record):
        connection.execute("PRAGMA max_page_count = 1")  # the file may not grow

    desk.configure(f'title = "{"a long title " * 2000}"' + desk.path.read_text().partition("\n")[2])
    with listening("connect", no_room_left), pytest.raises(StoreError, match="disk is full"):
        desk.run()
    assert desk.figures() == undisturbed[TUE]
    desk.run()
    assert desk.figures() == undisturbed[WED]


def test_a_locked_sqlite_file_serves_readers_and_makes_writers_wait(desk, undisturbed, monkeypatch):
    on_tuesday(desk)
    with closing(sqlite3.connect(desk.folder / "desk.db", check_same_thread=False)) as other:
        other.execute("BEGIN IMMEDIATE")
        with monkeypatch.context() as patch, pytest.raises(StoreError, match="locked"):
            patch.setattr("hedgedesk.store.database._WAIT_SECONDS", 0)
            desk.run()
        assert desk.figures() == undisturbed[TUE]
        release = threading.Timer(1, other.rollback)
        release.start()
        desk.run()
        release.join()
    assert desk.figures() == undisturbed[WED]


def test_the_database_is_lost_mid_run_and_comes_back(tmp_path, postgres, undisturbed):
    desk = on_tuesday(TestDesk(tmp_path / "desk", url=postgres.new()))
    name = make_url(desk.url).database

    def cut_off(connection, cursor, statement, *_):
        if "INSERT INTO hedge_rows" in statement:
            postgres.exec_driver_sql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
            postgres.exec_driver_sql(
                f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
            )

    with desk.open() as opened:
        with listening("after_cursor_execute", cut_off), pytest.raises(StoreError):
            opened.run()
        with pytest.raises(StoreError, match="not currently accepting"):
            opened.run()
        postgres.exec_driver_sql(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        assert desk.figures() == undisturbed[TUE]
        opened.run()
    assert desk.figures() == undisturbed[WED]
