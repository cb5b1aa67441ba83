"""What the paper says, the cases in which we test it, and the controls that test the tests."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from kpcore.companion.audit.ledger import VERDICTS, Claim, Ledger, Measured, Relation, _as_measured

REPRODUCED, AS_PRINTED, MISPRINT, NOT_REPRODUCED = VERDICTS
IN_PART, UNDECIDED = "holds in part", "undecided"
#: A statement's verdicts, from the best to the worst.
OVERALL = (REPRODUCED, MISPRINT, IN_PART, AS_PRINTED, UNDECIDED, NOT_REPRODUCED)

#: "Proofreading" holds the paper against its own text or arithmetic, and so is not a test.
Kind = Literal["number", "formula", "words", "proofreading"]

#: The paper's main results. The ledger's headline follows from the statements that carry them.
LOCALISATION, FILTERING, RESONANCES = "Localisation", "Filtering", "The resonances of section 3.6"


def in_words(verdict: str) -> str:
    """A verdict as the pages name it. The tables keep `AS_PRINTED`, which programs look for."""
    return "reproduced only with the wrong sign" if verdict == AS_PRINTED else verdict


def _together(verdicts: set[str]) -> str:
    """The worst of some cases' verdicts, or "holds in part" if only some of them hold."""
    unproven = {NOT_REPRODUCED, UNDECIDED}
    if verdicts & unproven and verdicts - unproven:
        return IN_PART
    return max(verdicts, key=OVERALL.index)


class _Case(NamedTuple):
    name: str
    row: Claim
    control: Claim | None  # the same test, of something for which the statement is false
    main_result: str

    @property
    def verdict(self) -> str:
        """The row's own, unless the control passes too or noise could have turned it."""
        row = self.row
        if row.verdict != NOT_REPRODUCED:
            too_easy = self.control is not None and self.control.verdict == REPRODUCED
            return UNDECIDED if too_easy else row.verdict
        too_close = abs(row.ours.value - row.paper) < row.tolerance(row.ours)  # of an inequality
        return UNDECIDED if too_close else NOT_REPRODUCED


@dataclass
class Statement:
    """One thing that the paper `says`, and the quantity by which we `test` it.

    `control` describes a case in which the statement is false; a statement in words needs one.
    Statements that fail for one reason share the name of a `finding`. If the test was `changed`
    after its result was seen, that says how, and what the earlier version gave. `main_result`
    names the result of the paper that stands or falls with this statement.
    """

    section: str
    place: str
    kind: Kind
    says: str
    test: str
    control: str = ""
    finding: str = ""
    should_read: str = ""
    note: str = ""
    changed: str = field(default="", kw_only=True)
    main_result: str = field(default="", kw_only=True)
    _cases: dict[str, _Case] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.kind == "words" and not self.control:
            raise ValueError(f"{self.place}: a statement in words needs a control")

    def case(
        self,
        name: str,
        relation: Relation,
        bound: float | tuple[float, float],
        ours: float | Measured,
        margin: float = 0.0,
        *,
        control: float | Measured | None = None,
        as_published: float | Measured | None = None,
        corrected: float | None = None,
        main: bool = True,
    ) -> None:
        """Enter one row: `ours` must stand in the `relation` to the `bound`, and `control` not.

        `main` is false if the statement's `main_result` does not rest on this case.
        """
        if (control is None) == bool(self.control):
            raise ValueError(f"{self.place}, {name}: a control needs a description and a value")
        low, upper = bound if isinstance(bound, tuple) else (bound, None)
        printed = None if as_published is None else _as_measured(as_published)
        claim = f"{self.test} ({name})"
        row = Claim(
            self.place, claim, relation, low, _as_measured(ours), margin, printed, corrected, upper
        )
        twin = None
        if control is not None:
            twin = replace(row, ours=_as_measured(control), as_published=None, corrected=None)
        self._cases[name] = _Case(name, row, twin, self.main_result if main else "")

    @property
    def verdict(self) -> str:
        """The worst of its rows' verdicts, or "holds in part" if only some of them hold."""
        found = {case.verdict for case in self._cases.values()}
        if not found:
            raise ValueError(f"{self.place}: the statement has no case to judge")
        return _together(found)


@dataclass
class Audit:
    """Collects statements under the title in `section`."""

    section: str = ""
    statements: list[Statement] = field(default_factory=list)

    def statement(self, place: str, kind: Kind, *, says: str, test: str, **texts: Any) -> Statement:
        self.statements.append(Statement(self.section, place, kind, says, test, **texts))
        return self.statements[-1]

    def table(self) -> dict[str, list[Any]]:
        """One row for each case: the columns of `Ledger.table`, its statement and its control."""
        rows = []
        for number, statement in enumerate(self.statements, 1):
            overall = statement.verdict
            for case in statement._cases.values():
                rows.append(_cells(statement, case) | {"statement": number, "overall": overall})
        return {name: [row[name] for row in rows] for name in rows[0]}


def _cells(statement: Statement, case: _Case) -> dict[str, Any]:
    row, control = case.row, case.control
    bare = Ledger({(row.place, row.claim): row}).table()
    return {name: cells[0] for name, cells in bare.items()} | {
        "verdict": case.verdict,
        "paper_upper": math.nan if row.upper is None else row.upper,
        "margin": row.margin,
        "section": statement.section,
        "kind": statement.kind,
        "says": statement.says,
        "test": statement.test,
        "case": case.name,
        "control": statement.control,
        "control_value": control.ours.value if control else math.nan,
        "control_error": control.ours.error if control else math.nan,
        "control_verdict": control.verdict if control else "",
        "finding": "" if statement.verdict == REPRODUCED else statement.finding,
        "should_read": statement.should_read,
        "note": statement.note,
        "changed": statement.changed,
        "main_result": case.main_result,
    }
