"""The notebook stages of `make test` can fail: shown on one figure, with one sign flipped."""

import pytest
from checkout import Checkout

pytestmark = pytest.mark.guards
SOURCE = "notebooks/radial_bands.ipynb"
FLIPS = {
    "nothing": None,
    "a solver": ("kpcore/lattice.py", "c + self.strength / 2 * s", "c - self.strength / 2 * s"),
    "a table": (SOURCE, "lattice.energy(k, band)", "-lattice.energy(k, band)"),
    "only the plot": (SOURCE, "], energy, label", "], -energy, label"),
    "a colour": ("kpcore/companion/style.py", "#e0eefb", "#d0defb"),
}


@pytest.mark.parametrize(("flip", "git"), [*((flip, True) for flip in FLIPS), ("a table", False)])
def test_a_flipped_sign_fails_even_after_a_rebuild(flip, git, tmp_path):
    checkout = Checkout(tmp_path, ["fig15"])
    if git:
        checkout.commit()
    if FLIPS[flip]:
        checkout.edit(*FLIPS[flip])
        status, output = checkout.make("fig15")
        assert (status == 0) == git  # which tells an edit from a fault
        assert ("other text or pictures" if flip == "a colour" else "fig15 DISAGREES") in output
    status, output = checkout.make("test-notebooks")
    if FLIPS[flip]:
        assert status != 0
        assert "FAILED tests/notebooks/test_regenerated.py" in output
    else:
        assert status == 0, output
        assert checkout.run("git", "status", "--porcelain") == (0, "")
