"""What is refused: unknown names, and values of the paper's that cannot go together."""

import difflib
import math
from collections.abc import Iterable, Mapping
from typing import Any

from kpcore import Disorder, Lattice, _checks, random_ring
from kpcore.companion.parameters.vocabulary import SYMBOLS, VOCABULARY
from kpcore.disorder import indices

ORDERED = [
    ("k1", "k2"),
    ("k1_right", "k2_right"),
    ("r_inner", "r_outer"),
    ("energy_low", "energy_high"),
    ("pass_low", "pass_high"),
]


class ParameterError(ValueError):
    """A bad parameter. Jupyter shows it as one line."""

    def _render_traceback_(self) -> list[str]:
        return [f"ParameterError: {self}"]


def refuse_unknown(names: Iterable[str], known: Iterable[str], owner: str) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            hint = guess_meant(name, known) or "; `kpcore list N` shows them"
            raise ParameterError(f"{owner} has no parameter {name!r:.60}{hint}")


def guess_meant(name: str, known: list[str]) -> str:
    found = [each for each in SYMBOLS.get(name.lower(), ()) if each in known]
    found += [each for each in known if each.startswith(f"{name.lower()}_")]
    found += difflib.get_close_matches(name.lower(), known, 1, 0.55)
    return f"; did you mean {found[0]}?" if found else ""


def is_range(name: str, span: Any, known: Iterable[str]) -> bool:
    """Whether a slider can take this range. If not, a warning says why."""
    if name not in known:
        _checks.warn(f"ranges has {name!r}, which is no parameter{guess_meant(name, list(known))}")
        return False
    low, high, step = span if len(span) == 3 else (0, 0, 0)
    if low < high and (low if step == "log" else step) > 0:
        return True
    _checks.warn(f'the range of {name} is not used: write (lowest, highest, step or "log")')
    return False


def check_together(p: Mapping[str, Any]) -> None:
    """Refuse what is impossible, as far as that is quick to see."""
    for low, high in ORDERED:
        if low in p and high in p and p[low] >= p[high]:
            first, second = (f"{name} = {VOCABULARY[name].write(p[name])}" for name in (low, high))
            raise ValueError(f"{first} must be below {second}")
    is_ring = "n_barriers" in p and not p.keys() & {"spacing", "chain_length"}
    length = p.get("chain_length", p.get("n_barriers", 2))
    if is_ring:  # a picture marks each barrier, and that of a wave has `points` in each well
        each = 500 + (150 * p["points"] if p.keys() >= {"k", "points"} else 0)
        _checks.fits_in_memory(each * length, f"the picture of a ring with n_barriers = {length}")
    if "sigma_delta" not in p or not p.keys() & {"spacing", "n_barriers"}:
        return
    if is_ring and not p.keys() & {"level", "direction"}:  # its whole band
        _checks.fits_in_memory(24 * length**2, f"the states of a ring with n_barriers = {length}")
    indices(p.get("candidates", 1) if "spacing" in p else 1, length)
    sigma, spacing = p["sigma_delta"], p.get("spacing") or 2 * math.pi / p["n_barriers"]
    crossings = length * math.erfc(spacing / sigma / math.sqrt(2)) if sigma else 0
    if crossings > (1000 if is_ring else 2 / p.get("realisations", 1)):  # a ring is drawn again
        fault = f"is so large beside the spacing {spacing:.3g} that barriers would cross"
        raise ValueError(f"sigma_delta = {sigma:g} {fault}")
    if is_ring and sigma > spacing / 8:
        window = (p["k1"], p["k2"]) if "k1" in p else None
        random_ring(Lattice(0, spacing), Disorder(0, sigma, window), seed=p["seed"])
