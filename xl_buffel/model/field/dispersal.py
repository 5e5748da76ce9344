"""Where seed lands: exponential distances in meters, with rare long jumps, integrated from cell to cell."""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from xl_buffel.model.landscape import Grid
from xl_buffel.model.settings import Settings

_REACH_IN_MEANS = 10
"""Seed that would go farther along a row or column is dropped. That is under 1 in 20,000."""
_JUMP_REACH_IN_SINGLE_PRECISION = 6
"""Rounding loses more of the long jumps than this does."""
_NOISE = {np.float64: 2e-14, np.float32: 1e-7}
"""A transform's rounding error, as a share of the grid's greatest value. Less seed than that is dropped."""

# Seed that flies an exponential distance with mean m, in any direction, lands as a round Gaussian does whose standard
# deviation is m·|z|, with z standard normal. These are nodes and weights for averaging over z.
_Z = np.exp(np.arange(-9.2, 2.1, 0.2))
_Z_WEIGHTS = _Z * np.exp(-(_Z**2) / 2) / (_Z * np.exp(-(_Z**2) / 2)).sum()
_erfc = np.vectorize(math.erfc, otypes=[float])


@functools.lru_cache(maxsize=16)
def landing_shares(mean_cells: float, rows: int, columns: int) -> Grid:
    """The share of a cell's seed that lands in the cell 0, 1, ... rows and 0, 1, ... columns away, on any one side.

    The plants are spread evenly over their cell, and `mean_cells` is the mean distance in cell widths.

    >>> landing_shares(15 / 63.615, 2, 2).round(3).tolist()
    [[0.736, 0.057], [0.057, 0.008]]
    """
    deviation = mean_cells * _Z[:, None]
    z = np.arange(max(rows, columns) + 1) / deviation
    # A Gaussian's mean overshoot of each distance. Its second difference is the share that goes from cell to cell.
    overshoot = deviation * (np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) - z * _erfc(z / math.sqrt(2)) / 2)
    stays = 1 + 2 * (overshoot[:, 1:2] - overshoot[:, :1])
    along_one_axis = np.maximum(np.hstack([stays, np.diff(overshoot, 2)]), 0)
    shares = np.einsum("z,zr,zc->rc", _Z_WEIGHTS, along_one_axis[:, :rows], along_one_axis[:, :columns])
    shares.flags.writeable = False
    return shares


class Dispersal:
    """Spreads seed over grids of one shape. What leaves the grid is lost. It is its own adjoint.

    With several `runs`, each grid of a stack is spread by the settings of its own run. Single `precision` is twice as
    quick, and loses about 1 seed in 30,000 to rounding.
    """

    def __init__(self, runs: Sequence[Settings], shape: tuple[int, ...], precision: DTypeLike = np.float64) -> None:
        self._shape = rows, columns = shape[-2:]
        kernels = [_kernel_settings(run) for run in runs]
        if len(set(kernels)) == 1:
            kernels = kernels[:1]
        jumps = _JUMP_REACH_IN_SINGLE_PRECISION if precision == np.float32 else _REACH_IN_MEANS
        reach = math.ceil(max(max(_REACH_IN_MEANS * near, jumps * far if share else 0) for near, far, share in kernels))
        down, across = min(reach, rows - 1), min(reach, columns - 1)
        # A transform wraps around, so the grid is padded by the kernel's reach.
        self._padded = _quick_length(rows + down), _quick_length(columns + across)
        spectra = [_spectrum(*kernel, down, across, self._padded) for kernel in kernels]
        self._spectrum = (np.stack(spectra) if len(spectra) > 1 else spectra[0]).astype(precision)

    def __call__(self, seed: Grid) -> Grid:
        (rows, columns), (height, width) = self._shape, self._padded
        precision, stack = self._spectrum.dtype, seed.shape[:-2]
        wide = np.zeros((*stack, rows, width), precision)
        wide[..., :columns] = seed
        waves = np.zeros((*stack, height, width // 2 + 1), np.result_type(precision, np.complex64))
        # One axis at a time, so that the rows of padding are never transformed. NumPy's transforms are slower if they
        # have to pad, and keep to single precision only with "ortho".
        np.fft.rfft(wide, norm="ortho", out=waves[..., :rows, :])
        np.fft.fft(waves, axis=-2, norm="ortho", out=waves)
        waves *= self._spectrum
        np.fft.ifft(waves, axis=-2, norm="ortho", out=waves)
        landed = np.maximum(np.fft.irfft(waves[..., :rows, :], width, norm="ortho", out=wide)[..., :columns], 0)
        landed *= landed > _NOISE[precision.type] * seed.max(axis=(-2, -1), keepdims=True)
        return landed


def _kernel_settings(settings: Settings) -> tuple[float, float, float]:
    return settings.seed_distance / settings.cell_size, settings.jump_distance / settings.cell_size, settings.jump_share


@functools.lru_cache(maxsize=4)
def _spectrum(near: float, far: float, jump_share: float, down: int, across: int, padded: tuple[int, int]) -> Grid:
    size = down + 1, across + 1
    shares = (1 - jump_share) * landing_shares(near, *size) + jump_share * landing_shares(far, *size)
    rows, columns = np.ix_(np.arange(-down, down + 1), np.arange(-across, across + 1))
    kernel = np.zeros(padded)
    kernel[rows, columns] = shares[abs(rows), abs(columns)]
    return np.fft.rfft2(kernel).real.copy()  # A symmetric kernel has no imaginary part.


def _quick_length(least: int) -> int:
    """The next length with no prime factor but 2, 3 and 5, which transforms fastest."""
    return next(length for length in range(least, 2 * least + 1) if 30**20 % length == 0)
