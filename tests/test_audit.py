import math

import pytest

from kpcore.companion.audit.ledger import Claim, Measured
from kpcore.companion.audit.matrices import Point, comparisons

MISPRINTED = {
    "T, entry 21",
    "T⁽²⁾, entry 11",
    "T⁽²⁾, entry 21",
    "σT⁽¹⁰⁾, entry 21",
    "σ²T⁽²⁰⁾, entry 21",
    "T⁽⁰²⁾, entry 11",
    "T⁽⁰²⁾, entry 21",
    "the ratio Rₙ at r = 10⁵ cm",
}


@pytest.mark.parametrize(
    ("relation", "ours", "options", "verdict"),
    [
        ("≈", (1.09, 0), {}, "reproduced"),
        ("≈", (1.2, 0.04), {}, "reproduced"),
        ("≈", (1.2, 0.03), {}, "not reproduced"),
        ("≈", (2, 0), {"as_published": Measured(1.05)}, "reproduced only as published"),
        ("≈", (2, 0), {"as_published": Measured(3), "corrected": 2.05}, "misprint"),
        ("≈", (2, 0), {"corrected": 3}, "not reproduced"),
        (">", (1.5, 0.1), {}, "reproduced"),
        (">", (1.3, 0.1), {}, "not reproduced"),
        ("<", (0.5, 0.1), {}, "reproduced"),
        ("<", (1.5, 0), {}, "not reproduced"),
    ],
)
def test_verdicts(relation, ours, options, verdict):
    assert Claim("here", "it is 1", relation, 1, Measured(*ours), 0.1, **options).verdict == verdict


def test_a_claim_without_a_value_has_no_verdict():
    with pytest.raises(ValueError, match="no finite value"):
        Claim("here", "it is 1", "≈", 1, Measured(math.nan))


def test_the_same_entries_are_misprinted_at_other_points(rng):
    wrong = set()
    for _ in range(4):
        point = Point(*rng.uniform([5, 1, 4, 2, -1, 0.8, 0.01], [40, 4, 20, 6, 1, 1.2, 0.04]))
        for row in comparisons(point):
            assert abs(row.mended - row.independent) < 3 * row.accuracy, row
            if abs(row.printed - row.independent) > 3 * row.accuracy:
                wrong.add(row.name)
    assert wrong == MISPRINTED
