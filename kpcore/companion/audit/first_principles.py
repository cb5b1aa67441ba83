"""Three things that the paper quotes from textbooks, computed here from the equations beneath."""

import numpy as np
from scipy.signal import fftconvolve

from kpcore._checks import Floats


def tm_mode_profile(cells: int = 200) -> Floats:
    """E_z from plate to plate in the TM mode m = 1, scaled to a largest size of 1.

    Maxwell's equations on a staggered grid, for plates 1 apart and the wavenumber 2 along them.
    The only boundary condition is that the tangential field vanishes on the plates.
    """
    slope_of_tangential = cells * (np.eye(cells, cells - 1) - np.eye(cells, cells - 1, -1))
    curl = np.hstack([slope_of_tangential, -2 * np.eye(cells)])
    modes = np.linalg.svd(curl, full_matrices=False).Vh  # by falling frequency; the last is m = 0
    e_z = modes[-2, cells - 1 :]
    return e_z / np.abs(e_z).max()


def packet_motion(wavenumber: float) -> tuple[float, float]:
    """The speed of a free packet's centre, and ∫(ψ*·pψ + c.c.)/2m, with ħ = 2m = 1."""
    x = np.linspace(-40, 40, 2048, endpoint=False)
    k, time = 2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0]), 0.5
    psi = np.exp(-(x**2) / 4 + 1j * wavenumber * x)
    psi /= np.linalg.norm(psi)
    later = np.fft.ifft(np.exp(-1j * k**2 * time) * np.fft.fft(psi))
    speed = x @ (np.abs(later) ** 2 - np.abs(psi) ** 2) / time
    return float(speed), float(2 * np.vdot(psi, np.fft.ifft(k * np.fft.fft(psi))).real)


def correlated_sequence(noise: Floats, window: tuple[float, float], harmonic: int = 2) -> Floats:
    """Eq. (B.1) to the letter, along the last axis, for Eq. 26's spectrum and a variance of 1.

    Appendix B has cos 2nx in the coefficients; another `harmonic` spoils the recipe on purpose.
    The sum is cut at |n| = 2000, and the result is 4000 values shorter than the noise.
    """
    (k1, k2), n = window, harmonic * np.arange(-2000, 2001)
    integral = k2 * np.sinc(n * k2 / np.pi) - k1 * np.sinc(n * k1 / np.pi)
    coefficients = 2 / np.pi * np.sqrt(np.pi / (2 * (k2 - k1))) * integral
    return fftconvolve(noise, np.array(coefficients, ndmin=noise.ndim), "valid", axes=-1)


convolved = correlated_sequence  # kept for old programs
