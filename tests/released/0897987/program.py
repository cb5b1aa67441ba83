"""A seeded program over what was new in 0897987. Run, it prints program.json."""

import json

import numpy as np
from numpy import pi

import kpcore as kp


def results():
    line = kp.Lattice(4.0, 1.0)
    wide = kp.Disorder(1.0, 0.02, (pi / 4, pi / 2), -0.3)
    white, narrow = kp.Disorder(0.5, 0.01), kp.Disorder(0.3, 0.006, (0.35 * pi, 0.4 * pi))
    circles = kp.random_chain(line, wide, 12, start=5.0, seed=3)
    antenna = kp.antenna(circles, [18.0, 22.0], r_source=2.0, coupling=0.5)
    design = kp.design_filter(
        line, [(20, 23)], 300, start=5.0, sigma_u=1.0, sigma_delta=0.03, candidates=3, clear_mirror=True
    )
    found = {
        "an antenna": [antenna.power],
        "a cleared mirror": [design.barriers.positions[-3:], design.barriers.strengths[:3]],
        "the centre": [kp.lyapunov_centre(line, white, line.energy(0.5 * pi))],
        "an edge": [kp.lyapunov_edge(line, white, line.energy(0.01 * pi))],
        "a window": [kp.lyapunov_window(line, narrow, line.energy(0.37 * pi))],
        "the leak": [1e6 * kp.lyapunov_leak(line, narrow, line.energy(0.75 * pi))],
    }
    return {name: [np.asarray(value).tolist() for value in values] for name, values in found.items()}


if __name__ == "__main__":
    print("{\n" + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in results().items()) + "\n}")
