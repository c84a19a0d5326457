"""The whole desk on a simulated book, through the command line.

python -m benchmarks.book [HOLDINGS[xYEARS]...]    default: 100 1000 20 20x100

A book has a fifth as many hedges and a twentieth as many signals as holdings, and default models. Its funds
and spots come in files of fifty, and its futures in ten products by contract. It runs on two workers,
and its weekly refit is repeated on one. Times are by the clock, so the machine must be idle. The steps after the
first run take turns three times, each from the same database, and the best time of each counts.
"""

import math
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil

from benchmarks.timing import print_heading, print_row

FIRST_RUN, REFIT_DAY, NEXT_DAY = "2024-06-11", "2024-06-12", "2024-06-13"
IN_A_FILE, PRODUCTS, TURNS = 50, 10, 3
STEPS = ("First load", "First run", "Weekly refit", "Daily run", "Report", "Refit on one worker", "Rewritten files")


class Cost(NamedTuple):
    seconds: float
    gigabytes: float  # the peak resident, of the command and its workers together. What they share counts for each.


def returns(rng: np.random.Generator, shocks: np.ndarray) -> np.ndarray:
    """GJR returns in percent, one column a series."""
    variance, found = np.ones(shocks.shape[1]), np.empty_like(shocks)
    for day, shock in enumerate(shocks):
        found[day] = np.sqrt(variance) * shock
        variance = 0.03 + (0.03 + 0.08 * (shock < 0)) * found[day] ** 2 + 0.9 * variance
    return found * rng.uniform(0.6, 1.2, shocks.shape[1])


def tables(holdings: int, years: int) -> dict[str, pd.DataFrame]:
    rng, dates = np.random.default_rng(0), pd.bdate_range(end=NEXT_DAY, periods=261 * years, name="date")

    def walk(count: int, common: float = 0.0) -> np.ndarray:
        own, shared = (rng.standard_t(7, (len(dates), columns)) * np.sqrt(5 / 7) for columns in (count, 1))
        moves = returns(rng, np.sqrt(1 - common) * own + np.sqrt(common) * shared)
        return np.cumsum(moves - moves.mean(axis=0), axis=0) / 100

    level, hedges = walk(PRODUCTS), holdings // 5
    spots = level[:, np.arange(hedges) % PRODUCTS] + walk(hedges) / 4
    found = {}
    for kind, logs in (("fund", walk(holdings, 0.4)), ("spot", spots)):
        wide = pd.DataFrame(100 * np.exp(logs), dates).add_prefix(kind)
        found |= {
            f"{kind}s{i // IN_A_FILE}": wide.iloc[:, i : i + IN_A_FILE] for i in range(0, wide.shape[1], IN_A_FILE)
        }
    for product in range(PRODUCTS):
        months = [(dates.to_period("M") + ahead + (dates.day > 20).astype(int)).astype(str) for ahead in (1, 2)]
        curves = [pd.DataFrame({"contract": each, "price": 100 * np.exp(level[:, product])}, dates) for each in months]
        found[f"futures{product}"] = pd.concat(curves).sort_index(kind="stable")
    return {name: table.round(4) for name, table in found.items()}


def config(holdings: int, workers: int) -> str:
    lines = [f"workers = {workers}"]
    for product in range(PRODUCTS):
        lines += [f'[series.futures{product}]\nsource = "futures{product}.csv"\nmultiplier = 100']
    for kind, count in (("fund", holdings), ("spot", holdings // 5)):
        lines += [
            f'[series.{kind}{i}]\nsource = "{kind}s{i // IN_A_FILE}.csv"\ncolumn = "{kind}{i}"' for i in range(count)
        ]
    lines += [f'[holdings.holding{i}]\nseries = "fund{i}"\nvalue = {1e6 if i % 4 else -1e6}' for i in range(holdings)]
    lines += [
        f'[hedges.hedge{i}]\nspot = "spot{i}"\nfutures = "futures{i % PRODUCTS}"\nvalue = 5e6'
        for i in range(holdings // 5)
    ]
    lines += [f'[signals.signal{i}]\nseries = "fund{i}"' for i in range(holdings // 20)]
    return "\n".join(lines)


def timed(folder: Path, *arguments: str) -> Cost:
    os.sync()  # or the command would wait for the copying before it
    started, peak = time.perf_counter(), 0
    # HEDGEDESK_DATABASE may name a real desk's database, and others its alert channels.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("HEDGEDESK_")}
    program = Path(sys.executable).with_name("hedgedesk")
    command = subprocess.Popen([program, *arguments], cwd=folder, env=environment, stdout=subprocess.DEVNULL)

    def watch_memory() -> None:
        nonlocal peak
        while command.returncode is None:
            with suppress(psutil.Error):
                parent = psutil.Process(command.pid)
                peak = max(peak, sum(each.memory_info().rss for each in (parent, *parent.children(recursive=True))))
            time.sleep(0.2)

    threading.Thread(target=watch_memory, daemon=True).start()
    command.wait()
    seconds = time.perf_counter() - started
    if command.returncode not in (0, 1):
        sys.exit(f"hedgedesk {' '.join(arguments)} failed")
    if command.returncode:
        print(f"hedgedesk {' '.join(arguments)} has rows that are not ok, which may have skipped work", file=sys.stderr)
    return Cost(seconds, peak / 1e9)


def measure(holdings: int, years: int = 10) -> dict[str, Cost]:
    """Each run but the first also loads a day's new prices, and each writes its report.

    The files have gained a day at their end. "Rewritten files" is the daily run on files that must be parsed whole.
    """
    prices = tables(holdings, years)
    with tempfile.TemporaryDirectory() as scratch:
        first, folder = Path(scratch, "first"), Path(scratch, "desk")

        def deliver(day: str, place: Path, *, newest_first: bool = False) -> Path:
            for name, table in prices.items():
                table.loc[:day].iloc[:: -1 if newest_first else 1].to_csv(place / f"{name}.csv")
            return place

        def copy(source: Path, workers: int, name: str = "desk") -> Path:
            shutil.rmtree(place := Path(scratch, name), ignore_errors=True)
            shutil.copytree(source, place)
            (place / "desk.toml").write_text(config(holdings, workers))
            return place

        def turn() -> list[Cost]:
            alone, refit = timed(copy(first, 1), "run"), timed(copy(first, 2), "run")
            rewritten = timed(deliver(NEXT_DAY, copy(folder, 2, "twin"), newest_first=True), "run")
            return [refit, timed(deliver(NEXT_DAY, folder), "run"), timed(folder, "report"), alone, rewritten]

        first.mkdir()
        (first / "desk.toml").write_text(config(holdings, 2))
        costs = [timed(deliver(FIRST_RUN, first), "ingest"), timed(first, "run")]
        deliver(REFIT_DAY, first)
        for step in zip(*(turn() for _ in range(TURNS)), strict=True):
            seconds, gigabytes = zip(*step, strict=True)
            costs.append(Cost(min(seconds), max(gigabytes)))
    return dict(zip(STEPS, costs, strict=True))


def warm_up() -> None:
    """So that no step compiles the default models."""
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "desk.toml").write_text(config(20, 1))
        for name, table in tables(20, 4).items():
            table.to_csv(Path(scratch, f"{name}.csv"))
        timed(Path(scratch), "run")


def print_targets(books: dict[tuple[int, int], dict[str, Cost]]) -> None:
    def row(target: str, found: float, least: float = 0, most: float = math.inf) -> None:
        bound = f"at least {least:g}" if least else f"at most {most:g}"
        print_row([target, f"{found:.2f}", bound, "met" if least <= found <= most else "missed"])

    print_heading("Target", "Measured", "Bound", "")
    for (holdings, years), small in books.items():
        for what, larger in (("book", (10 * holdings, years)), ("history", (holdings, 10 * years))):
            if large := books.get(larger):
                growth = max(large[step].seconds / small[step].seconds for step in STEPS)
                row(f"Ten times the {what}: times the time, in the worst step", growth, most=12)
    (holdings, _), costs = max(books.items(), key=lambda book: book[0])
    refit, daily, alone = (costs[step].seconds for step in ("Weekly refit", "Daily run", "Refit on one worker"))
    row(f"{holdings:,} holdings: peak GB", max(cost.gigabytes for cost in costs.values()), most=2)
    row(f"{holdings:,} holdings: the daily run over the refit", daily / refit, most=0.2)
    row(f"{holdings:,} holdings: the refit's speed on two workers over one", alone / refit, least=1.7)


if __name__ == "__main__":
    warm_up()
    print_heading("Holdings", "Years", *STEPS, "Peak memory")
    measured = {}
    for book in sys.argv[1:] or ["100", "1000", "20", "20x100"]:
        size, span, *_ = *map(int, book.split("x")), 10
        steps = measured[size, span] = measure(size, span)
        memory = max(cost.gigabytes for cost in steps.values())
        print_row([f"{size:,}", str(span), *(f"{cost.seconds:.1f} s" for cost in steps.values()), f"{memory:.2f} GB"])
    print_targets(measured)
