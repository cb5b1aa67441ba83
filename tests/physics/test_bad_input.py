import numpy as np
import pytest
from references import RADIAL, RADIAL_DISORDER, RING, RING_DISORDER

import kpcore as kp

PAIR = kp.Barriers([1, 2], [3, 4])

CASES = {
    r"positions\[1\] = nan": lambda: kp.Barriers([0, np.nan], 1),
    r"strengths\[0\] = inf": lambda: kp.Barriers([0, 1], [np.inf, 1]),
    r"positions\[2\] = 1.*increasing": lambda: kp.Barriers([0, 2, 1], 1),
    r"positions\[1, 1\].*increasing": lambda: kp.Barriers([[0, 1], [1, 1]], 1),
    "one strength": lambda: kp.Barriers([0, 1, 2], [1, 2]),
    "at least one barrier": lambda: kp.Barriers([], []),
    "strengths must hold real": lambda: kp.Barriers([0, 1], [1j, 2]),
    "rectangular": lambda: kp.Barriers([[0, 1], [1]], 1),
    "read-only": lambda: PAIR.positions.fill(0),
    "spacing = 0": lambda: kp.Lattice(1, 0),
    "strength = nan": lambda: kp.Lattice(np.nan, 1),
    "band = 0": lambda: RING.band_edges(0),
    "band = 1.5.*whole": lambda: RING.energy(1, 1.5),
    "energy = nan": lambda: RING.bloch_vector(np.nan),
    "sigma_u = -1": lambda: kp.Disorder(-1),
    "window.*reversed": lambda: kp.Disorder(1, 0, (1.2, 1.0)),
    "window.*mirror": lambda: kp.Disorder(1, 0, (1.0, 2.0)),
    r"window = .*\(k1, k2\)": lambda: kp.Disorder(1, 0, (0.1, 0.2, 0.3)),
    "window.*never negative": lambda: kp.Disorder(1, 0, lambda k: np.cos(3 * k)),
    "window_delta vanishes": lambda: kp.Disorder(window_delta=lambda k: 0),
    "eta = 45": lambda: kp.Disorder(eta=45),
    "seed = -1": lambda: RING_DISORDER.sample(5, seed=-1),
    "n = 1000000000000 .*memory": lambda: RING_DISORDER.sample(10**12),
    "realisation.*memory": lambda: kp.random_ring(RING, RING_DISORDER, realisations=10**30),
    "barriers cross": lambda: kp.random_chain(RADIAL, kp.Disorder(0, 0.6), 1000),
    "discarded": lambda: kp.random_ring(RING, kp.Disorder(0, 0.21)),
    "sigma_delta = 0.21": lambda: kp.ring_averages(RING, kp.Disorder(0, 0.21)),
    "of 1000 sequences": lambda: kp.random_ring(RING, kp.Disorder(0, 0.21, RING_DISORDER.window)),
    "2π/N": lambda: kp.random_ring(RADIAL, RING_DISORDER),
    "less than 2π": lambda: kp.ring_states(kp.Barriers([0, 3, 2 * np.pi], 1)),
    "N ≥ 2": lambda: kp.ring_states(kp.Barriers([0], 1)),
    "count = 0": lambda: kp.ring_states(PAIR, 0),
    "count = 1000000000000 states.*memory": lambda: kp.ring_states(PAIR, 10**12),
    "as_published = 'false'": lambda: kp.ring_states(PAIR, as_published="false"),
    "theta = nan": lambda: kp.ring_states(PAIR).wavefunction(np.nan),
    "must be a Barriers": lambda: kp.lyapunov([1, 2], 3),
    r"energies\[1\] = 0.*travelling": lambda: kp.lyapunov(PAIR, [1, 0]),
    "energies = -2": lambda: kp.lyapunov_theory(RING, RING_DISORDER, -2),
    "lose the wave's phase": lambda: kp.lyapunov(PAIR, 1e200),
    "two or more": lambda: kp.lyapunov(kp.Barriers([1], 1), 1),
    "l = -1": lambda: kp.log_transmission(PAIR, 1, -1),
    "radius must be positive": lambda: kp.radial_lyapunov(kp.Barriers([0, 1], 1), 1),
    "r_outer = 10": lambda: kp.annulus_energies(1, 25, 10, 1),
    "q = -1": lambda: kp.annulus_energies(-1, 10, 25, 1),
    "levels.*memory": lambda: kp.annulus_energies(1, 10, 25, 10**12),
    "s = 0": lambda: kp.radial_wavefunction(1, 10, 25, 0, 12),
    "increasing edges": lambda: kp.ring_averages(RING, RING_DISORDER, bins=[2, 1]),
    "may lie in a gap": lambda: kp.most_localised_ring(RING, RING_DISORDER, 5, 1, realisations=2),
    "executor must be": lambda: kp.mean_log_transmission(
        RADIAL, RADIAL_DISORDER, 5, 4.0, start=5, executor=2
    ),
}


@pytest.mark.parametrize("message", CASES)
def test_the_error_names_the_cause(message):
    with pytest.raises(ValueError, match=message):
        CASES[message]()
