"""The ledger's verdicts, copied into the package for the openings of the figures' notebooks.

With this copy a figure needs neither the ledger's build nor a checkout. A test holds it to the
committed ledger, from which ``python -m kpcore.companion.audit._verdicts`` renews it.
"""

import csv
from pathlib import Path
from typing import NamedTuple

from kpcore.companion.catalogue import FIGURES

COPY = Path(__file__).with_name("verdicts.csv")
LEDGER = FIGURES / "claims/claims.csv"


class Verdict(NamedTuple):
    """Three of the ledger's columns."""

    statement: str
    overall: str
    says: str


def read(path: Path) -> list[Verdict]:
    """One for each statement, from the ledger's table or from the copy."""
    rows = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())
    verdicts = (Verdict(row["statement"], row["overall"], row["says"]) for row in rows)
    return list(dict.fromkeys(verdicts))


def find(words: str) -> Verdict:
    """The verdict on the one statement that has these words."""
    found = [verdict for verdict in read(COPY) if words in verdict.says]
    if len(found) != 1:
        raise ValueError(
            f"figures.toml has ledger = {words!r}, which must be part of one statement in {COPY}, "
            f"and is part of {len(found)}"
        )
    return found[0]


def renew() -> None:
    verdicts = read(LEDGER)
    with COPY.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([Verdict._fields, *verdicts])


if __name__ == "__main__":
    renew()
    print(f"Wrote {COPY}; `make` puts its verdicts into the figures.")
