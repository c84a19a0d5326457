"""32 readers of the API, on loopback, before and during refits of the whole sample desk.

python -m benchmarks.api_readers [DATABASE_URL]    an empty database; by default SQLite
"""

import http.client
import itertools
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from hedgedesk.desk.starter import write_sample

READERS, REFITS, MOST_SECONDS = 32, 3, 180
PATHS = ["/v1/hedge-positions?latest=true", "/v1/risk-forecasts?latest=true", "/v1/signals", "/v1/orders", "/v1/runs"]


def call(port: int, method: str, path: str) -> Any:
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method, path, "{}" if method == "POST" else None, {"Content-Type": "application/json"})
        return json.load(connection.getresponse())


def refit(port: int) -> None:
    for _ in range(REFITS):
        run = call(port, "POST", "/v1/refits")
        deadline = time.monotonic() + MOST_SECONDS / REFITS
        while run["status"] == "queued" and time.monotonic() < deadline:
            time.sleep(0.2)
            run = call(port, "GET", f"/v1/runs/{run['run_id']}")
        if run["status"] != "ok":
            sys.exit(f"The refit is {run['status']}.")


def read_during(port: int, label: str, work: Callable[[], None]) -> int:
    """Each reader asks again as soon as it is answered. Returns the number of errors."""
    done = threading.Event()

    def read(_: int) -> list[tuple[float, int]]:
        answers = []
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
            for path in itertools.takewhile(lambda _: not done.is_set(), itertools.cycle(PATHS)):
                began = time.perf_counter()
                connection.request("GET", path)
                answer = connection.getresponse()
                answer.read()
                answers.append((time.perf_counter() - began, answer.status))
        return answers

    began = time.perf_counter()
    with ThreadPoolExecutor(READERS) as pool:
        readers = pool.map(read, range(READERS))
        try:
            work()
        finally:
            done.set()
        seconds, statuses = np.concatenate(list(readers)).T
    errors, (p50, p99) = int((statuses != 200).sum()), 1e3 * np.quantile(seconds, [0.5, 0.99])
    took = time.perf_counter() - began
    print(f"{label:9} {len(seconds):6,} reads in {took:4.1f} s, {errors} errors, p50 {p50:.0f} ms, p99 {p99:.0f} ms")
    return errors


def main(database: str = "sqlite:///desk.db") -> None:
    environment = {name: value for name, value in os.environ.items() if not name.startswith("HEDGEDESK_")}
    environment["HEDGEDESK_DATABASE"] = database
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("hedgedesk"), "--config", write_sample(Path(folder))]
        replay = [*command, "replay", "--from", "2020-05-01", "--to", "2020-05-19"]
        subprocess.run(replay, env=environment, check=True, stdout=subprocess.DEVNULL)
        with subprocess.Popen([*command, "serve", "--port", "0"], env=environment, stderr=subprocess.PIPE) as service:
            try:
                port = json.loads(service.stderr.readline())["port"]
                errors = read_during(port, "idle", lambda: time.sleep(5))
                errors += read_during(port, "refitting", lambda: refit(port))
            finally:
                service.terminate()
                service.communicate()
    sys.exit(bool(errors))


if __name__ == "__main__":
    main(*sys.argv[1:])
