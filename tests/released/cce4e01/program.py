"""A seeded program over what was new in cce4e01. Run, it prints program.json and writes table.csv."""

import json
from pathlib import Path

import numpy as np
from numpy import pi

import kpcore as kp
from kpcore.companion.output import write_table

TABLE = {
    "n": [1, 2, 2**53 - 1],
    "|psi|^2": [0.25, np.nan, 1e-300],
    "G(x;y;E)": [-1.5, np.inf, 1 / 3],
    "label": ["|m|=1", 'a;b, "c"', "=η"],
    "shorter": [0.5],
}


def results():
    disorder = kp.Disorder(2.0, 0.007, (0.3 * pi, 0.5 * pi))
    ring = kp.random_ring(kp.Lattice(8.0, 2 * pi / 12), disorder, seed=3)
    wires = kp.wire_positions(ring, wire_radius=0.025)
    states = kp.wire_states(wires, (0, 0.15), wire_radius=0.025)
    found = {
        "the wires": [wires],
        "their levels": [states.energy, states.frequency],
        "their densities": [states.wavefunction([12.0, -3.0], [5.0, 18.0]) ** 2],
    }
    return {name: [np.asarray(value).tolist() for value in values] for name, values in found.items()}


if __name__ == "__main__":
    print("{\n" + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in results().items()) + "\n}")
    write_table(Path(__file__).with_name("table.csv"), TABLE)
