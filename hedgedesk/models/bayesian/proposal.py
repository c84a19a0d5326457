"""A law that resembles some draws, however many modes they have: a mixture of Student's t."""

import math

import numpy as np

from hedgedesk.models.arrays import Array

_COMPONENTS, _ITERATIONS, _DEGREES = 10, 8, 8


class Proposal:
    """Fitted as a normal mixture by EM. It need not fit well: a poor proposal is slow, not wrong."""

    def __init__(self, points: Array, rng: np.random.Generator) -> None:
        size, spread = points.shape[1], points.std(axis=0)
        belongs = _clusters(points / spread, min(_COMPONENTS, len(points) // (5 * size) + 1), rng)
        for _ in range(_ITERATIONS):
            belongs = belongs[belongs.sum(axis=1) >= min(size, belongs.sum(axis=1).max())]
            counts = belongs.sum(axis=1)
            self._centres = belongs @ points / counts[:, None]
            gaps = points - self._centres[:, None]
            scatter = (gaps * belongs[..., None]).transpose(0, 2, 1) @ gaps
            # Shrunk towards its diagonal, since a small cluster of correlated draws is nearly flat.
            diagonal = np.einsum("kii->ki", scatter) / counts[:, None] + 1e-6 * spread**2
            covariances = (scatter + size * diagonal[:, None] * np.eye(size)) / (counts + size)[:, None, None]
            self._roots = np.linalg.cholesky(covariances)
            self._whiteners = np.linalg.inv(self._roots).transpose(0, 2, 1).copy()
            log_volumes = np.log(np.einsum("kii->ki", self._roots)).sum(axis=1)
            scores = (np.log(counts) - log_volumes)[:, None] - 0.5 * self._distances(points)
            belongs = np.exp(scores - np.logaddexp.reduce(scores))
        self._weights = counts / counts.sum()
        constant = (
            math.lgamma((_DEGREES + size) / 2) - math.lgamma(_DEGREES / 2) - size / 2 * math.log(_DEGREES * math.pi)
        )
        self._log_heights, self._power = np.log(self._weights) - log_volumes + constant, (_DEGREES + size) / 2

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        which = rng.choice(len(self._weights), count, p=self._weights)
        shocks = rng.standard_normal((count, self._centres.shape[1]))
        shocks *= np.sqrt(_DEGREES / rng.chisquare(_DEGREES, (count, 1)))
        for component, (centre, root) in enumerate(zip(self._centres, self._roots, strict=True)):
            shocks[which == component] = centre + shocks[which == component] @ root.T
        return shocks

    def log(self, points: Array) -> Array:
        """The log density."""
        each = self._log_heights[:, None] - self._power * np.log1p(self._distances(points) / _DEGREES)
        return np.logaddexp.reduce(each)

    def _distances(self, points: Array) -> Array:
        """Squared, by (component, point)."""
        white = (points - self._centres[:, None]) @ self._whiteners
        return np.einsum("kni,kni->kn", white, white)


def _clusters(points: Array, count: int, rng: np.random.Generator) -> Array:
    """(cluster, point) memberships around seeds that are chosen far apart: Arthur and Vassilvitskii (2007)."""
    distances = [((points - rng.choice(points)) ** 2).sum(axis=1)]
    while len(distances) < count:
        nearest = np.min(distances, axis=0)
        distances.append(((points - rng.choice(points, p=nearest / nearest.sum())) ** 2).sum(axis=1))
    return (np.argmin(distances, axis=0) == np.arange(count)[:, None]).astype(float)
