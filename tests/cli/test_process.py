import os
import signal
import subprocess
import sys
from itertools import product
from pathlib import Path

import pytest

SIGNALS = (signal.SIGINT, signal.SIGTERM)

# The command's start, with work that lasts until it is stopped.
SCRIPT = """
import sys, time
from hedgedesk.__main__ import main

def work():
    from hedgedesk.desk.config import Config
    from hedgedesk.desk.workers import Workers

    (workers := Workers(Config(workers=2), forked=sys.argv[1] == "True")).expect(100)
    print(flush=True)
    workers.map(time.sleep, [0, 60, 60, 60], slow=True, progress=lambda *_: print(workers.trouble, flush=True))

if __name__ == "__main__":
    import hedgedesk.cli.main
    hedgedesk.cli.main.main = work
    main()
"""


@pytest.mark.parametrize(
    ("number", "lines", "forked"), [*product(SIGNALS, [1, 2], [True]), *zip(SIGNALS, [1, 2], [False] * 2, strict=True)]
)
def test_workers_stop_quietly_and_run_nothing_from_the_working_folder(tmp_path, number, lines, forked):
    (tmp_path / "signal.py").write_text("raise SystemExit('a script of the desk')")
    (script := tmp_path / "bin/start.py").parent.mkdir()
    script.write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, script, str(forked)],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        assert [command.stdout.readline().strip() for _ in range(lines)] == ["", "None"][:lines]
        for _ in range(2):
            (os.killpg if number == signal.SIGINT else os.kill)(command.pid, number)
        assert command.communicate(timeout=30)[1].strip() == "hedgedesk: stopping. Nothing is left half-written."
    assert command.returncode == 128 + number
