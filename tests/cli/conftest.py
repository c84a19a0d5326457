import pytest

from hedgedesk.cli.main import main


@pytest.fixture
def hedgedesk(monkeypatch, capsys):
    """Calls the command, and gives its exit status, output and errors."""

    def call(*arguments):
        monkeypatch.setattr("sys.argv", ["hedgedesk", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call
