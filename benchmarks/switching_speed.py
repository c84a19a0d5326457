"""`mrs1`, all its starts included, beside statsmodels' default fit of the same model.

python -m benchmarks.switching_speed [FILE]    a weekly file with spot and futures columns; by default simulated
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import hedgedesk as hd
from tests.simulated import switching_market


def fastest(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    seconds = []
    for _ in range(repeats):
        began = time.thread_time()
        result = work()
        seconds.append(time.thread_time() - began)
    return min(seconds), result


def main(path: str | None = None) -> None:
    spot, futures = (hd.read_prices(path, leg) for leg in ("spot", "futures")) if path else switching_market(1300)
    y, x = (100 * np.diff(np.log(prices)) for prices in (spot, futures))
    ours, loglik = fastest(lambda: hd.fit_hedge("mrs1", spot, futures).loglik, 30)
    theirs, peers = fastest(lambda: MarkovRegression(y, 2, exog=x, switching_variance=True).fit().llf, 5)
    print(f"{len(y):,} weeks")
    print(f"hedgedesk, from prices  {1e3 * ours:7.1f} ms   log-likelihood {loglik:.4f}")
    print(f"statsmodels             {1e3 * theirs:7.1f} ms   log-likelihood {peers:.4f}")
    print(f"{theirs / ours:.0f} times faster")
    if loglik < peers - 1e-4:
        sys.exit("The peer found a higher likelihood.")


if __name__ == "__main__":
    main(*sys.argv[1:])
