"""Means with standard errors, accumulated in constant memory."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kpcore._checks import Floats


@dataclass(frozen=True, eq=False)
class Average:
    """An ensemble average in each bin, or at each energy. Its four arrays have one shape.

    Attributes
    ----------
    mean
        NaN where `count` is 0.
    error
        The standard error of the mean. Realisations are its independent units, so levels of one
        ring that share a bin do not count as independent. NaN with fewer than two realisations.
    std
        The standard deviation of the single values. NaN where `count` is below 2.
    count
        The number of values.
    """

    mean: Floats
    error: Floats
    std: Floats
    count: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Tally:
    """Centred sums for each bin, which add up without cancellation.

    A realisation puts c values into a bin, whose deviations from the mean sum to d.
    """

    count: Floats  # Σc
    mean: Floats
    scatter: Floats  # the sum of the single values' squared deviations
    units: Floats  # realisations with c > 0
    dd: Floats
    cd: Floats
    cc: Floats

    @classmethod
    def of(cls, values: Floats, bins: NDArray[np.intp], size: int) -> Tally:
        """Tally `values` (realisation, item) into `bins`. Indices outside range(size) drop out."""
        rows, bins = len(values), np.broadcast_to(bins, values.shape)
        kept = (bins >= 0) & (bins < size)
        cells, bins, values = (
            (bins + size * np.arange(rows)[:, None])[kept],
            bins[kept],
            values[kept],
        )
        c = np.bincount(cells, minlength=rows * size).reshape(rows, size).astype(float)
        count = c.sum(axis=0)
        mean = np.bincount(bins, values, size) / np.maximum(count, 1)
        deviations = values - mean[bins]
        d = np.bincount(cells, deviations, rows * size).reshape(rows, size)
        sums = (np.sum(term, axis=0, dtype=float) for term in (c > 0, d * d, c * d, c * c))
        return cls(count, mean, np.bincount(bins, deviations**2, size).astype(float), *sums)

    def __add__(self, other: Tally) -> Tally:
        count = self.count + other.count
        mean = self.mean + (other.mean - self.mean) * (other.count / np.maximum(count, 1))
        sums = (a + b for a, b in zip(self._about(mean), other._about(mean), strict=True))
        return Tally(count, mean, *sums)

    def _about(self, mean: Floats) -> tuple[Floats, ...]:
        shift = mean - self.mean
        dd = self.dd - 2 * shift * self.cd + shift**2 * self.cc
        scatter = self.scatter + self.count * shift**2
        return scatter, self.units, dd, self.cd - shift * self.cc, self.cc

    def average(self, shape: tuple[int, ...] = (-1,)) -> Average:
        def where(enough: NDArray[np.bool_], values: Floats) -> Floats:
            return np.where(enough, values, np.nan).reshape(shape)

        variance = np.maximum(self.dd, 0) * self.units / np.maximum(self.units - 1, 1)
        return Average(
            mean=where(self.count > 0, self.mean),
            error=where(self.units > 1, np.sqrt(variance) / np.maximum(self.count, 1)),
            std=where(self.count > 1, np.sqrt(self.scatter / np.maximum(self.count - 1, 1))),
            count=self.count.astype(np.int64).reshape(shape),
        )
