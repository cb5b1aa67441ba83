"""The rules that join several of the paper's parameters."""

import math
from collections.abc import Mapping
from typing import Any

from kpcore import Disorder, Lattice, _checks, random_ring
from kpcore.companion.parameters.vocabulary import VOCABULARY
from kpcore.disorder import indices

ORDERED = [
    ("k1", "k2"),
    ("k1_right", "k2_right"),
    ("r_inner", "r_outer"),
    ("energy_low", "energy_high"),
    ("pass_low", "pass_high"),
]


def check_together(p: Mapping[str, Any]) -> None:
    """Refuse what is impossible, as far as that is quick to see."""
    for low, high in ORDERED:
        if low in p and high in p and p[low] >= p[high]:
            first, second = (f"{name} = {VOCABULARY[name].write(p[name])}" for name in (low, high))
            raise ValueError(f"{first} must be below {second}")
    if "sigma_delta" not in p or not p.keys() & {"spacing", "n_barriers"}:
        return
    length = p.get("chain_length", p.get("n_barriers", 2))
    if not p.keys() & {"spacing", "chain_length", "level", "direction"}:  # a ring's whole band
        _checks.fits_in_memory(24 * length**2, f"the states of a ring with n_barriers = {length}")
    indices(p.get("candidates", 1) if "spacing" in p else 1, length)
    spacing = p["spacing"] if "spacing" in p else 2 * math.pi / p["n_barriers"]
    if "spacing" in p or "chain_length" in p:
        gaps = length * p.get("realisations", 1)
        if p["sigma_delta"] and gaps * math.erfc(spacing / p["sigma_delta"] / math.sqrt(2)) > 2:
            raise ValueError(
                f"sigma_delta = {p['sigma_delta']:g} is so large beside the spacing "
                f"{spacing:.3g} that barriers would cross"
            )
    elif p["sigma_delta"] > spacing / 8:
        window = (p["k1"], p["k2"]) if "k1" in p else None
        random_ring(Lattice(0, spacing), Disorder(0, p["sigma_delta"], window), seed=p["seed"])
