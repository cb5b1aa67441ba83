"""A seeded program over what was new in 9a79f9e. Run, it prints program.json."""

import json

import numpy as np
from numpy import pi

import kpcore as kp


def fields(thing, names):
    return [getattr(thing, name) for name in names.split()]


def scattered(barriers, energies, l, absorbed):
    s = kp.scattering(barriers, energies, l, absorbed=absorbed)
    assert isinstance(s, kp.Scattering)
    values = s.reflection, s.transmission, s.wave([30.0, 2.0, 7.3])
    return [part for value in values for part in (value.real, value.imag)]


def results():
    ring, line = kp.Lattice(15.0, 2 * pi / 35), kp.Lattice(4.0, 1.0)
    narrow = kp.Disorder(4.0, 0.007, (0.46 * pi, 0.5 * pi), pi / 4)
    wide = kp.Disorder(1.0, 0.02, (pi / 4, pi / 2), -0.3)
    energies = line.energy([0.6, 2.2], band=2)
    circles = kp.random_chain(line, wide, 12, start=5.0, seed=3, realisations=range(7, 9))
    some = range(40, 100)
    mean = kp.mean_log_transmission(line, wide, 30, energies, start=5, realisations=some, seed=6)
    averages = kp.ring_averages(ring, narrow, realisations=some, bins=3, seed=7)
    chosen = kp.most_localised_ring(ring, narrow, 122.0, 3.0, realisations=range(30, 50), seed=8)
    found = {
        "scattering, absorbed": scattered(circles, energies, 2, True),
        "scattering, not absorbed": scattered(circles, energies, 2, False),
        "scattering, on a line": scattered(circles[0], energies, 0.5, True),
        "scattering, one energy": scattered(circles[1], 20.0, 0, False),
        "mean_log_transmission": fields(mean, "mean error std count"),
        "ring_averages": [*fields(averages, "energy count"), averages.ipr.mean, averages.entropic_length.mean],
        "most_localised_ring": [chosen.barriers.strengths[:3], chosen.realisation, chosen.level],
        "a thin annulus": [kp.annulus_energies([0, 11.04], 10, 10 + 1e-6, 2)],
    }
    return {name: [np.asarray(value).tolist() for value in values] for name, values in found.items()}


if __name__ == "__main__":
    print("{\n" + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in results().items()) + "\n}")
