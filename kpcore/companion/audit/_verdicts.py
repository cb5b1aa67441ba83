"""The ledger's verdicts, copied into the package for the openings of the figures' notebooks.

With this copy a figure needs neither the ledger's build nor a checkout. A test holds it to the
committed ledger, from which ``python -m kpcore.companion.audit._verdicts`` renews it.
"""

import csv
from pathlib import Path
from typing import NamedTuple

from kpcore.companion.audit.statements import _together, in_words
from kpcore.companion.catalogue import FIGURES

COPY = Path(__file__).with_name("verdicts.txt")  # a repository may ignore *.csv, or use git-lfs
LEDGER = FIGURES / "claims/claims.csv"


class Verdict(NamedTuple):
    """Four of the ledger's columns, for one case of a statement."""

    statement: str
    case: str
    verdict: str
    says: str


def read(path: Path) -> list[Verdict]:
    """From the ledger's table, or from the copy."""
    rows = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())
    return [Verdict(*(row[name] for name in Verdict._fields)) for row in rows]


def find(words: str, cases: str = "") -> tuple[str, str]:
    """The number of the one statement that has these words, and the verdict on it.

    With `cases`, such as "N = 30", only those count that have this name, up to their first comma.
    """
    rows = [row for row in read(COPY) if words in row.says]
    if len(numbers := {row.statement for row in rows}) != 1:
        raise ValueError(
            f"figures.toml has ledger = {words!r}, which must be part of one statement in {COPY}, "
            f"and is part of {len(numbers)}"
        )
    verdicts = {row.verdict for row in rows if cases in ("", row.case.split(",")[0])}
    if not verdicts:
        raise ValueError(f"figures.toml has cases = {cases!r}, and {words!r} has no such case")
    return numbers.pop(), in_words(_together(verdicts))


def renew() -> None:
    verdicts = read(LEDGER)
    with COPY.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([Verdict._fields, *verdicts])


if __name__ == "__main__":
    renew()
    print(f"Wrote {COPY}; `make` puts its verdicts into the figures.")
