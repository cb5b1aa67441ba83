"""The last stage of `make test`: the numbers that nbval regenerated, against the committed ones."""

import pytest
from checkout import ROOT

from kpcore.companion import _verdict
from kpcore.companion.gallery import built

pytestmark = pytest.mark.regenerated
REGENERATED = ROOT / ".build/regenerated"


@pytest.mark.parametrize("name", [entry.name for entry in built(ROOT / "figures")])
def test_the_numbers_are_the_committed_ones(name):
    if not (committed := _verdict.numbers(_verdict.reference(ROOT / "figures" / name).files)):
        pytest.skip(f"{name} was built here, and came with no numbers to compare with")
    new = {file: (REGENERATED / file).read_bytes() for file in committed}
    assert _verdict.compare(new, committed).faults == []
