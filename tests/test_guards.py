"""The notebook stages of `make test` can fail: shown on one figure, with one sign flipped."""

import pytest
from checkout import Checkout

SOURCE = "notebooks/radial_bands.ipynb"
FLIPS = {
    "nothing": None,
    "a solver": ("kpcore/lattice.py", "c + self.strength / 2 * s", "c - self.strength / 2 * s"),
    "a table": (SOURCE, "lattice.energy(k, n)", "-lattice.energy(k, n)"),
    "only the plot": (SOURCE, "], energy, label", "], -energy, label"),
}


@pytest.mark.parametrize("flip", FLIPS)
def test_a_flipped_sign_fails_even_after_a_rebuild(flip, tmp_path):
    checkout = Checkout(tmp_path, ["fig15"])
    checkout.commit()
    if FLIPS[flip]:
        checkout.edit(*FLIPS[flip])
        assert checkout.make("fig15")[0] == 0
    status, output = checkout.make("test-notebooks")
    if FLIPS[flip]:
        assert status != 0
        assert "FAILED tests/test_regenerated.py" in output
    else:
        assert status == 0, output
        assert checkout.run("git", "status", "--porcelain") == (0, "")
