"""Carrying a wave through barriers, at real and at complex energies."""

from kpcore._propagation.real_energy import amplitudes_of, check_circles, log_transmission, wave

__all__ = ["amplitudes_of", "check_circles", "log_transmission", "wave"]
