"""A seeded program over what was new in f21b284. Run, it prints program.json."""

import json

import numpy as np
from numpy import pi

import kpcore as kp


def parts(s):
    values = s.reflection, s.transmission, s.wave([30.0, 2.0, 7.3])
    return [part for value in values for part in (value.real, value.imag)]


def results():
    ring, line = kp.Lattice(15.0, 2 * pi / 35), kp.Lattice(4.0, 1.0)
    narrow = kp.Disorder(4.0, 0.007, (0.46 * pi, 0.5 * pi), pi / 4)
    wide = kp.Disorder(1.0, 0.02, (pi / 4, pi / 2), -0.3)
    circles = kp.random_chain(line, wide, 12, start=5.0, seed=3)
    closed = kp.random_ring(ring, narrow, seed=4, seamless=True)
    averages = kp.ring_averages(ring, narrow, realisations=20, bins=3, seed=7, seamless=True)
    chosen = kp.most_localised_ring(ring, narrow, 122.0, 3.0, realisations=20, seed=8, seamless=True)
    large = kp.random_ring(kp.Lattice(15.0, 2 * np.pi / 250), kp.Disorder(40.0, 0.001), seed=9)
    states = kp.ring_states(large)
    found = {
        "a loss": parts(kp.scattering(circles, [18 + 0.018j, 22 + 0.2j], 2)),
        "below the axis": parts(kp.scattering(circles, 20 - 0.1j, 0, absorbed=False)),
        "a seamless ring": [closed.positions[-4:], closed.strengths[:4]],
        "seamless averages": [averages.count, averages.ipr.mean],
        "the most localised seamless ring": [chosen.realisation, chosen.level],
        "an infinite peak": kp.Disorder(1.0, 0.02, lambda k: k**-0.5).sample(4, seed=5),
        "a large ring": [states.energy[7::40], states.ipr[7::40]],
    }
    return {name: [np.asarray(value).tolist() for value in values] for name, values in found.items()}


if __name__ == "__main__":
    print("{\n" + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in results().items()) + "\n}")
