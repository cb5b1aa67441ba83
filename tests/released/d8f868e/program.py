"""A seeded program over the names that release 0.1.0 exports. Run, it prints program.json."""

import json
import warnings

import numpy as np
from numpy import pi

import kpcore as kp


def fields(thing, names):
    return [getattr(thing, name) for name in names.split()]


def results():
    ring, line = kp.Lattice(15.0, 2 * pi / 35), kp.Lattice(strength=4.0, spacing=1.0)
    narrow = kp.Disorder(4.0, 0.007, (0.46 * pi, 0.5 * pi), pi / 4)
    wide = kp.Disorder(sigma_u=1.0, sigma_delta=0.02, window=(pi / 4, pi / 2), eta=-0.3)
    smooth = kp.Disorder(1.0, 0.02, lambda k: np.sin(2 * k) ** 2, 0.5, window_delta=[(0.3, 0.5), (1, 1.2)])
    energies = line.energy([0.6, 1.4, 2.2], band=2)
    circles = kp.random_chain(line, wide, 40, start=5.0, seed=3, realisations=range(2, 4))
    rings = kp.random_ring(ring, kp.Disorder(4.0, 0.03), seed=4, realisations=3)
    one = kp.random_ring(ring, narrow, seed=5)
    exact, printed = kp.ring_states(one, 36), kp.ring_states(one, as_published=True)
    mean = kp.mean_log_transmission(line, wide, 30, energies, start=5, l=2, realisations=60, seed=6)
    averages = kp.ring_averages(ring, narrow, realisations=60, bins=3, seed=7)
    chosen = kp.most_localised_ring(ring, narrow, 122.0, 3.0, realisations=20, seed=8)
    sizes = dict(sigma_u=1.0, sigma_delta=0.02, start=5.0, max_leak=1, candidates=3, seed=9)
    swept, gaussian = (kp.design_filter(line, (20, 23), 40, swept=s, **sizes) for s in (True, False))
    aimed = kp.directional_ring(ring, 122.0, 1.0, sigma_u=4, sigma_delta=0.007, candidates=20, seed=10)
    copies = kp.machined(swept.barriers, 0.01, 0.2, copies=2, seed=11)
    cavity = kp.Cavity(1.5, r_inner=10, r_outer=25, m=1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        wedges = kp.wedge_levels(kp.Barriers([0, 2, 4.5], [3, 4, 5]), 0.5, 3)
    assert [warning.category for warning in caught] == [kp.WideWedgeWarning]
    assert isinstance(exact, kp.RingStates) and isinstance(averages, kp.RingAverages)
    assert isinstance(mean, kp.Average) and isinstance(swept, kp.Filter)
    assert isinstance(aimed, kp.DirectionalRing)
    wave = ring.bloch_wave(1.0, [0.05, 0.3])
    found = {
        "Lattice": [line.band_edges(2), energies, line.bloch_vector(20.0), wave.real, wave.imag],
        "Disorder": [*wide.sample(4, 1), *smooth.sample(3, seed=2, realisations=2), *smooth.spectra([0.4, 1.1]), *kp.Disorder(1, 2, eta=0.2).sample(3)],
        "random_chain": [circles.positions[:, -3:], circles[1].strengths[:3]],
        "random_ring": [rings.positions[:, -2:], rings.strengths[:, :2], rings.discarded],
        "lyapunov": [kp.lyapunov(circles, energies)],
        "radial_lyapunov": [kp.radial_lyapunov(circles, energies, l=5)],
        "lyapunov_theory": [kp.lyapunov_theory(line, wide, energies, p) for p in (False, True)],
        "log_transmission": [kp.log_transmission(circles, energies, l) for l in (0, 0.5, 30)],
        "ring_states": [a[::7] for s in (exact, printed) for a in fields(s, "energy ipr discrete_ipr entropic_length")] + [exact.wavefunction([1, 2])[::9]],
        "annulus_energies": [kp.annulus_energies([0, 11.04], 10, 25, 2)],
        "radial_wavefunction": [kp.radial_wavefunction(11.04, 10, 25, 2, [12, 20])],
        "annulus_wavefunction": [kp.annulus_wavefunction(3, 10, 25, 1, [12, 20], [0.3, -0.1])],
        "mean_log_transmission": fields(mean, "mean error std count"),
        "ring_averages": fields(averages, "energy edges count discarded outside") + [a.mean for a in fields(averages, "entropic_length typical_length ipr discrete_ipr")],
        "most_localised_ring": [chosen.barriers.strengths[:3], chosen.realisation, chosen.level],
        "design_filter": [a for f in (swept, gaussian) for a in [f.barriers.positions[-3:], *fields(f, "leak candidate_leaks mirror_bands guarded_bands")]],
        "machined": [copies.positions[:, :2], copies.strengths[:, :2]],
        "worst_transmission": [kp.worst_transmission(copies, swept.guarded_bands)],
        "directional_ring": fields(aimed, "level energy ipr directivity") + [aimed.density([15], [1, 2], 10, 25)],
        "Cavity": [cavity.frequency(1), cavity.energy(12), cavity.gap(15, 0.004, 12), cavity.strength(1, 0.004, 12), cavity.mode_frequencies([100], 2)],
        "wedge_levels": [wedges],
    }
    return {name: [np.asarray(value).tolist() for value in values] for name, values in found.items()}


if __name__ == "__main__":
    print("{\n" + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in results().items()) + "\n}")
