"""The whole audit. Its tests are in `_sections`, one module for each section of the paper."""

from typing import Any

from kpcore.companion.audit._sections import (
    annulus,
    finite_ring,
    infinite_chain,
    radial_localisation,
    radial_matrices,
    resonances,
    ring_equations,
    transmission,
)
from kpcore.companion.audit._sections.samples import measure_states, random_rings
from kpcore.companion.audit.setups import ONE_WINDOW, TWO_WINDOWS
from kpcore.companion.audit.statements import Audit


def check_paper(seed: int) -> dict[str, list[Any]]:
    """Test every statement, and return the rows of `Audit.table`."""
    audit = Audit()
    ensembles = [random_rings(seed, window) for window in (ONE_WINDOW, TWO_WINDOWS, None)]
    one_window, two_windows, white_noise = map(measure_states, ensembles)
    rings = ensembles[0]
    ring_equations.check(audit, rings[0])
    infinite_chain.check(audit, seed)
    finite_ring.check(audit, seed, ensembles, one_window, two_windows, white_noise)
    resonances.check(audit, seed, rings, one_window, two_windows)
    annulus.check(audit, rings[0], one_window, two_windows, white_noise)
    radial_localisation.check(audit, seed)
    transmission.check(audit, seed)
    radial_matrices.check(audit)
    return audit.table()


def transmission_limits(seed: int) -> dict[str, Any]:
    """Where Eq. 84 and the independence of l end, as a table to draw."""
    return transmission.where_the_laws_end(seed)
