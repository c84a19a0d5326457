"""Compile every model's kernels into numba's cache, so that a new container's first run is quick."""

from contextlib import suppress

import numpy as np
import pandas as pd

import hedgedesk as hd
from hedgedesk.errors import FitError
from hedgedesk.models.catalogue import MODELS

rng = np.random.default_rng(0)
returns = pd.Series(rng.standard_t(6, 300), pd.date_range("2000-01-05", periods=300, freq="7D"))
futures = np.exp(returns.cumsum() / 100)
spot = futures * np.exp(rng.standard_t(4, 300) / 300)

for model in MODELS.values():
    # A search that finds nothing on this noise has compiled its kernels all the same.
    with suppress(FitError):
        if model.family.use == "hedge":
            hd.fit_hedge(model.name, spot, futures).summary()
        else:
            hd.fit(model.name, returns).forecast()
