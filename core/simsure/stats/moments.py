"""The first four moments of many samples at once, in memory that does not grow with them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
_ROWS = 32  # summed at a time, so that the scratch space stays small


class Summary(NamedTuple):
    """Samples of n values each. Skew and kurtosis are the moment ratios: 0 and 3 if normal."""

    n: int
    mean: Floats
    deviation: Floats  # the standard deviation, with divisor n − 1
    skew: Floats
    kurtosis: Floats
    least: Floats
    most: Floats

    def skewed(self) -> Mask:
        """Where the skew is both more than slight and more than chance."""
        return np.abs(self.skew) > max(0.5, 2 * math.sqrt(6 / self.n))

    def variance_margin(self) -> Floats:
        """The factor that raises the variance by its own standard error."""
        return 1 + np.sqrt((self.kurtosis - 1) / self.n)


class Moments:
    """Power sums of each column about its first value.

    A value of the sample lies within √n deviations of its mean, so at most a factor n of precision
    is lost, however far the sample is from zero. Each column is counted in a power of two near its
    own size, or near `smallest_unit` if that is larger, so that fourth powers stay in range.
    """

    def __init__(self, first: Floats, smallest_unit: Floats) -> None:
        size = np.maximum(np.abs(first).max(axis=0), smallest_unit)
        self.n = 0
        self._unit = np.ldexp(0.5, np.frexp(size)[1])
        self._origin = first[0].copy()
        self._sums = np.zeros((4, first.shape[1]))
        self._least, self._most = first[0].copy(), first[0].copy()
        self.add(first)

    def add(self, block: Floats) -> None:
        """Take in more values, of shape (count, columns)."""
        self.n += len(block)
        np.minimum(self._least, block.min(axis=0), out=self._least)
        np.maximum(self._most, block.max(axis=0), out=self._most)
        for start in range(0, len(block), _ROWS):
            rows = block[start : start + _ROWS]
            # NumPy sums a lone column in another order than one of many. Stacked, none is alone.
            powers = np.empty((len(rows), *self._sums.shape))
            first, second = powers[:, 0], powers[:, 1]
            np.divide(rows - self._origin, self._unit, out=first)
            np.multiply(first, first, out=second)
            np.multiply(second, first, out=powers[:, 2])
            np.multiply(second, second, out=powers[:, 3])
            self._sums += powers.sum(axis=0)

    def keep(self, columns: Mask) -> None:
        """Forget the other columns."""
        self._unit, self._origin = self._unit[columns], self._origin[columns]
        self._least, self._most = self._least[columns], self._most[columns]
        self._sums = self._sums[:, columns]

    def mean(self) -> Floats:
        # In this order whole numbers give the correctly rounded mean, and a constant itself.
        mean = (self._origin / self._unit * self.n + self._sums[0]) / self.n * self._unit
        within: Floats = np.minimum(np.maximum(mean, self._least), self._most)
        return within

    def deviation(self) -> Floats:
        """NaN for a single value."""
        squares = np.maximum(self._sums[1] - self._sums[0] ** 2 / self.n, 0)
        deviation: Floats = np.sqrt(squares / (self.n - 1 or np.nan)) * self._unit
        return deviation

    def summary(self, columns: Mask) -> Summary:
        shift, second, third, fourth = self._sums[:, columns] / self.n
        square = shift * shift
        variance = second - square
        shaped = variance > 1e-150  # a constant has no shape, and is given the normal's
        variance = np.where(shaped, variance, np.inf)
        third_central = third - shift * (3 * second - 2 * square)
        fourth_central = fourth - shift * (4 * third - shift * (6 * second - 3 * square))
        return Summary(
            n=self.n,
            mean=self.mean()[columns],
            deviation=self.deviation()[columns],
            skew=third_central / (variance * np.sqrt(variance)),
            kurtosis=np.where(shaped, np.maximum(fourth_central / (variance * variance), 1), 3),
            least=self._least[columns],
            most=self._most[columns],
        )


def summarise(values: Floats) -> Summary:
    """The summary of each column of a whole sample."""
    columns = values.shape[1]
    return Moments(values, np.zeros(columns)).summary(np.ones(columns, dtype=bool))
