"""Turn the states that the transfer kernels recorded into amplitudes and values of the wave.

The radial function is R = -i·√(2/πz)·m·x. At the centre, where φ = 0, its amplitudes are
A_0 = (x - iy)/2 and B_0 = -(x + iy)/2, and outside A_N = exp(-iφ) at the outermost radius.
"""

import math

import numpy as np
from numpy.typing import NDArray

from kpcore._kernels import entry, kernel
from kpcore._kernels.transfer import Floats
from kpcore._kernels.trig import alternating, signed_sin_cos


@entry
def normalise(
    trail: Floats, q: Floats, radii: Floats, absorbed: bool, out: NDArray[np.complex128]
) -> None:
    """Write B_0, A_N and R at the `radii` into ``out[row, lane]``. What overflows is not finite.

    A_0 is 1 if the reflected wave is `absorbed`, and otherwise A_0 - B_0 is.
    """
    for row in range(len(trail)):
        for e in range(len(q)):
            centre = trail[row, -1, e]
            x, y = complex(centre[0], centre[1]), complex(centre[2], centre[3])
            log, turns, log_y, outer_phase = centre[4], centre[5], centre[6], centre[7]
            shrunk = _scaled(x, -log_y)
            source, log_source = ((shrunk - 1j * y) * 0.5, log_y) if absorbed else (x, 0.0)
            inverse = 1 / source if source else complex(math.inf, 0)
            out[row, e, 0] = _scaled((shrunk + 1j * y) * -0.5 * inverse, log_y - log_source)
            inverse, log_source = inverse * alternating(turns), log_source + log
            sin, cos = signed_sin_cos(outer_phase / math.pi)
            out[row, e, 1] = _scaled(complex(cos, -sin) * inverse, -log_source)
            for j in range(len(radii)):
                stop = trail[row, j, e]
                x = complex(stop[1], -stop[0]) * alternating(stop[5]) * inverse
                log_free = (stop[8] - math.log(math.pi / 2 * q[e] * radii[j])) / 2
                out[row, e, 2 + j] = _scaled(x, stop[4] + log_free - log_source)


@kernel
def _scaled(value: complex, log: float) -> complex:
    """value·exp(log), also where exp(log) alone is out of range."""
    if value == 0 or log == 0:
        return value
    half = math.exp(log / 2)
    return value * half * half
