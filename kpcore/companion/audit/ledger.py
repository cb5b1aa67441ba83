"""Claims with their evidence, and the one rule that turns evidence into a verdict."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

VERDICTS = ("reproduced", "reproduced only as published", "misprint", "not reproduced")
_SIGMAS = 3

Relation = Literal["≈", "<", ">", "between"]


class Measured(NamedTuple):
    value: float
    error: float = 0.0


def measured(repeats: ArrayLike) -> Measured:
    """The mean of independent repeats, and its standard error."""
    values = np.asarray(repeats, dtype=float)
    return Measured(float(values.mean()), float(values.std(ddof=1) / math.sqrt(values.size)))


@dataclass(frozen=True)
class Claim:
    """`ours` comes from the paper's model, and `as_published` from Eq. 34 as printed.

    `corrected` is what the paper gives once a slip of the pen is mended. The relation "≈" holds
    within `margin` plus three standard errors; "<" and ">" must hold by three standard errors.
    "between" is "≈" for the range from `paper` to `upper`.
    """

    place: str
    claim: str
    relation: Relation
    paper: float
    ours: Measured
    margin: float = 0.0
    as_published: Measured | None = None
    corrected: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        numbers = [self.paper, self.margin, *self.ours, *(self.as_published or ())]
        if not np.isfinite(numbers).all():
            raise ValueError(f"the claim {self.claim!r} has no finite value to judge")
        if (self.relation == "between") != (self.upper is not None):
            raise ValueError(f"in {self.claim!r}, 'between' and a range must go together")

    def tolerance(self, result: Measured) -> float:
        return self.margin + _SIGMAS * result.error

    def _holds(self, paper: float, result: Measured) -> bool:
        excess, tolerance = result.value - paper, self.tolerance(result)
        if self.upper is not None:
            return -tolerance <= excess <= self.upper - self.paper + tolerance
        outcomes = {
            "≈": abs(excess) <= tolerance,
            "<": excess < -tolerance,
            ">": excess > tolerance,
        }
        return outcomes[self.relation]

    @property
    def verdict(self) -> str:
        if self._holds(self.paper, self.ours):
            return VERDICTS[0]
        if self.as_published and self._holds(self.paper, self.as_published):
            return VERDICTS[1]
        if self.corrected is not None and self._holds(self.corrected, self.ours):
            return VERDICTS[2]
        return VERDICTS[3]


@dataclass
class Ledger:
    """Bare rows. `statements.Audit` adds what the paper says, the controls and the findings."""

    claims: dict[tuple[str, str], Claim] = field(default_factory=dict)
    _unshown: list[Claim] = field(default_factory=list)

    def add(
        self,
        place: str,
        claim: str,
        relation: Relation,
        paper: float,
        ours: float | Measured,
        margin: float = 0.0,
        *,
        as_published: float | Measured | None = None,
        corrected: float | None = None,
    ) -> None:
        """Enter a claim. Entering it again, as re-running a cell does, replaces it."""
        published = None if as_published is None else _as_measured(as_published)
        row = Claim(place, claim, relation, paper, _as_measured(ours), margin, published, corrected)
        self.claims[place, claim] = row
        self._unshown.append(row)

    def latest(self) -> str:
        """Kept for old programs: a Markdown table of the claims entered since the last call."""
        lines = ["| place | claim | verdict | paper | ours | tolerance |", "|---" * 6 + "|"]
        for row in self._unshown:
            ours = _shown(row.ours, row.margin)
            if row.as_published:
                ours += f"; as published {_shown(row.as_published, row.margin)}"
            paper = f"{row.relation} {row.paper:.6g}".replace("<", "&lt;").replace(">", "&gt;")
            if row.corrected is not None:
                paper += f"; mended {row.corrected:.6g}"
            verdict = row.verdict if row.verdict == VERDICTS[0] else f"**{row.verdict}**"
            cells = row.place, row.claim, verdict, paper, ours, f"{row.tolerance(row.ours):.2g}"
            lines.append(f"| {' | '.join(cells)} |")
        self._unshown = []
        return "\n".join(lines)

    def counts(self) -> dict[str, int]:
        found = Counter(row.verdict for row in self.claims.values())
        return {verdict: found[verdict] for verdict in VERDICTS}

    def table(self) -> dict[str, Any]:
        absent = Measured(math.nan, math.nan)
        rows = [
            {
                "place": row.place,
                "claim": row.claim,
                "relation": row.relation,
                "paper": row.paper,
                "ours": row.ours.value,
                "error": row.ours.error,
                "tolerance": row.tolerance(row.ours),
                "as_published": (row.as_published or absent).value,
                "as_published_error": (row.as_published or absent).error,
                "as_published_tolerance": row.tolerance(row.as_published or absent),
                "corrected": math.nan if row.corrected is None else row.corrected,
                "verdict": row.verdict,
            }
            for row in self.claims.values()
        ]
        return {name: [row[name] for row in rows] for name in rows[0]}


def _as_measured(result: float | Measured) -> Measured:
    return result if isinstance(result, Measured) else Measured(float(result))


def _shown(result: Measured, margin: float) -> str:
    """Round to the error, or to a hundredth of the margin: digits beyond are noise."""
    step = max(result.error, margin / 100) or abs(result.value) / 1000 or 1
    decimals = max(0, -math.floor(math.log10(step)))
    value = f"{round(result.value, decimals) + 0:.6g}"
    return f"{value} ± {result.error:.1g}" if result.error else value
