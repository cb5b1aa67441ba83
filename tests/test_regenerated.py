"""The last stage of `make test`: the numbers that nbval regenerated, against the committed ones.

Committed means in git's HEAD, so that rebuilding the figures does not bless a change. Outside a
repository, and for a file not yet in it, the copy in figures/ stands in.
"""

import csv
import io
import json
import shutil
import subprocess

import numpy as np
import pytest
from checkout import ROOT
from numpy.testing import assert_allclose

from kpcore.companion.gallery import built

pytestmark = pytest.mark.regenerated
REGENERATED = ROOT / ".build/regenerated"
# Machines differ in rounding only, which long products and near-degenerate states amplify.
RELATIVE, OF_COLUMN = 1e-6, 1e-8
FILES = [
    path.relative_to(ROOT).as_posix()
    for entry in built(ROOT / "figures")
    for pattern in ("*.csv", "*.drawn.json")
    for path in sorted((ROOT / "figures" / entry.name).glob(pattern))
]


def committed(name):
    if shutil.which("git"):
        shown = subprocess.run(["git", "show", f"HEAD:./{name}"], cwd=ROOT, capture_output=True)
        if shown.returncode == 0:
            return shown.stdout.decode()
    return (ROOT / name).read_text(encoding="utf-8")


def columns(text):
    return {name: cells for name, *cells in zip(*csv.reader(io.StringIO(text)), strict=True)}


def numbers(cells):
    return np.array([float(cell or "nan") for cell in cells])


@pytest.mark.parametrize("name", FILES)
def test_the_numbers_are_the_committed_ones(name):
    new, old = (REGENERATED / name.split("/")[-1]).read_text(encoding="utf-8"), committed(name)
    if name.endswith(".json"):
        for found, expected in zip(json.loads(new), json.loads(old), strict=True):
            slack = RELATIVE * expected[-1] + 1e-12
            assert_allclose(found, expected, rtol=0, atol=slack, err_msg="what is drawn changed")
        return
    new, old = columns(new), columns(old)
    assert list(new) == list(old)
    for column, cells in old.items():
        if column in ("column", "place", "claim", "relation", "verdict"):
            assert new[column] == cells
            continue
        found, expected = numbers(new[column]), numbers(cells)
        slack = OF_COLUMN * np.nan_to_num(np.abs(expected)).max()
        if "verdict" in old:  # rows of unlike size, some of them pure rounding
            slack = 1e-2 * numbers(old["tolerance"]) + 1e-9
        close = np.isclose(found, expected, RELATIVE, slack, equal_nan=True)
        assert close.all(), (
            f"{column}, row {close.argmin() + 1}: {found[~close][0]}, not {expected[~close][0]}"
        )
