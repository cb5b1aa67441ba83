"""The parameters that the paper states, and the number of repeats behind our error bars."""

from math import pi

from kpcore import Lattice

N = 35
ALPHA = 2 * pi / N
RING = Lattice(15.0, ALPHA)  # with σ_u = 4 and σ_Δ = 0.007
ONE_WINDOW, TWO_WINDOWS = (0.46 * pi, 0.5 * pi), (0.35 * pi, 0.4 * pi)

CIRCLES = Lattice(4.0, 1.0)  # with σ_u = 1, σ_Δ = 0.02 and r_1 = 5
RADIAL_WINDOW = (pi / 4, pi / 2)

REPEATS = 10
