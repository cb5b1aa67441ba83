"""The last stage of `make test`: what nbval regenerated, against the committed files."""

import pytest
from checkout import ROOT

from kpcore.companion.build import _verdict
from kpcore.companion.build.gallery import built

pytestmark = pytest.mark.regenerated
REGENERATED = ROOT / ".build/regenerated"


@pytest.mark.parametrize("name", [entry.name for entry in built(ROOT / "figures")])
def test_the_numbers_and_pictures_are_the_committed_ones(name):
    files = _verdict.reference(name).files
    committed = {file: files[file] for file in files if file.endswith((".csv", ".json", ".png"))}
    if not committed:
        pytest.skip(f"{name} was built here, and came with no numbers to compare with")
    new = {file: (REGENERATED / file).read_bytes() for file in committed}
    assert _verdict.compare(new, committed).faults == []
    assert _verdict.other_pictures(new, committed) == []
