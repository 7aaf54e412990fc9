"""Text and grey on a display that is set to HDR, where the highest code value would dazzle."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from experiment.study.lab import Transfer

# Graphics white, after ITU-R BT.2408.
_WHITE_NITS, _HLG_WHITE = 203, 0.75


def pq_signal(nits: ArrayLike) -> NDArray[np.float64]:
    """The inverse of the EOTF of SMPTE ST 2084, from 0 to 1."""
    light = (np.asarray(nits) / 10000) ** (2610 / 16384)
    return ((3424 + 2413 * 32 * light) / (4096 + 2392 * 32 * light)) ** (2523 / 32)


def graphics_signal(sdr: ArrayLike, transfer: Transfer) -> NDArray[np.float64]:
    """The signal that looks on this display as `sdr` does on an ordinary one. Both run from 0 to 1."""
    sdr = np.asarray(sdr, float)
    if transfer == "pq":
        return pq_signal(_WHITE_NITS * sdr**2.4)
    return sdr * _HLG_WHITE if transfer == "hlg" else sdr
