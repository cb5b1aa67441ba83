"""Solvers for disordered Kronig-Penney chains, rings and annuli.

Units have ħ²/2m = 1, energies are E = q², and Lyapunov exponents are per unit length. Equation
numbers are those of Corona-Patricio, Kuhl, Mortessagne, Vignolo and Tessieri, arXiv:1906.09738.
"""

from kpcore.annulus import annulus_energies, annulus_wavefunction, radial_wavefunction
from kpcore.antennas import Antenna, antenna
from kpcore.barriers import Barriers
from kpcore.cavity import Cavity, WideWedgeWarning, wedge_levels
from kpcore.directional import DirectionalRing, directional_ring
from kpcore.disorder import Disorder
from kpcore.filters import (
    Filter,
    design_filter,
    machined,
    worst_transmission,
)
from kpcore.lattice import Lattice
from kpcore.ring import RingStates, ring_states
from kpcore.ring_ensemble import RingAverages, most_localised_ring, ring_averages
from kpcore.sampling import random_chain, random_ring
from kpcore.statistics import Average
from kpcore.theory import (
    lyapunov_centre,
    lyapunov_edge,
    lyapunov_leak,
    lyapunov_theory,
    lyapunov_window,
)
from kpcore.transport import log_transmission, lyapunov, radial_lyapunov
from kpcore.transport_ensemble import mean_log_transmission
from kpcore.waves import Scattering, scattering
from kpcore.wires import WireStates, wire_positions, wire_states

__version__ = "0.4.0"

__all__ = [
    "Antenna",
    "Average",
    "Barriers",
    "Cavity",
    "DirectionalRing",
    "Disorder",
    "Filter",
    "Lattice",
    "RingAverages",
    "RingStates",
    "Scattering",
    "WideWedgeWarning",
    "WireStates",
    "annulus_energies",
    "annulus_wavefunction",
    "antenna",
    "design_filter",
    "directional_ring",
    "log_transmission",
    "lyapunov",
    "lyapunov_centre",
    "lyapunov_edge",
    "lyapunov_leak",
    "lyapunov_theory",
    "lyapunov_window",
    "machined",
    "mean_log_transmission",
    "most_localised_ring",
    "radial_lyapunov",
    "radial_wavefunction",
    "random_chain",
    "random_ring",
    "ring_averages",
    "ring_states",
    "scattering",
    "wedge_levels",
    "wire_positions",
    "wire_states",
    "worst_transmission",
]
