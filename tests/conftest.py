import os
import uuid

import pytest
import sqlalchemy
from hypothesis import settings

from tests.desks import TestDesk

# Seeded, and with no deadline: a kernel's first call compiles it.
settings.register_profile("hedgedesk", deadline=None, derandomize=True, max_examples=30, database=None)
settings.load_profile("hedgedesk")

POSTGRES = os.environ.get("HEDGEDESK_TEST_POSTGRES")


@pytest.fixture(autouse=True)
def no_real_desk(monkeypatch):
    """The developer's own database, tokens and alert channels stay out of the tests."""
    for name in [name for name in os.environ if name.startswith("HEDGEDESK_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def postgres():
    """An administrator's connection. `postgres.new()` gives the URL of a database that lasts for the test."""
    if not POSTGRES:
        pytest.skip("set HEDGEDESK_TEST_POSTGRES to the URL of a server on which databases may be created")
    engine = sqlalchemy.create_engine(POSTGRES, isolation_level="AUTOCOMMIT", poolclass=sqlalchemy.NullPool)
    names = []

    def new():
        names.append(f"hedgedesk_test_{uuid.uuid4().hex}")
        admin.exec_driver_sql(f"CREATE DATABASE {names[-1]}")
        return engine.url.set(database=names[-1]).render_as_string(hide_password=False)

    with engine.connect() as admin:
        admin.new = new
        yield admin
        for name in names:
            admin.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def desk(tmp_path):
    return TestDesk(tmp_path / "desk")


@pytest.fixture(params=["sqlite", "postgres"])
def new_url(request):
    """Makes the URL of an empty database, on each engine in turn."""
    if request.param == "postgres":
        return request.getfixturevalue("postgres").new
    return lambda: f"sqlite:///{uuid.uuid4().hex}.db"


@pytest.fixture
def any_desk(tmp_path, new_url):
    return TestDesk(tmp_path / "desk", url=new_url())
