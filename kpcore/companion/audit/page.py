"""The audit as one page of Markdown: the conclusion, the exceptions, and then the rest."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from kpcore.companion.audit.report import _entry, _plain, statements_of, tested
from kpcore.companion.audit.statements import (
    AS_PRINTED,
    FILTERING,
    LOCALISATION,
    NOT_REPRODUCED,
    OVERALL,
    REPRODUCED,
    RESONANCES,
    in_words,
)

_OPENING = """\
# Is the paper right?

{headline}

We have the paper's text but neither its pictures nor its code, the authors have not reviewed this,
and we would be glad to be corrected.

{tally}

Each entry gives what the paper says, our test, and the result in one or more cases. A *control* is
a case in which the statement is false, and the test has to fail it.

The [errata](../../docs/errata.md) are the short version, and the [symbols](../../docs/symbols.md)
have their own page. [The notebook](claims.ipynb) writes this one and [its table](claims.csv)."""

_MAIN_RESULTS = {
    LOCALISATION: "The paper says that disorder traps waves at the energies it is designed for. "
    "We judge that inside the windows",
    FILTERING: "It says that circular barriers stop waves at those energies. We judge that inside "
    "the windows of its widest annulus, with 300 barriers",
    RESONANCES: "It says that, at its parameters, states lock into single wells of the ring. "
    "The sign is that of Eq. 34",
}

#: The findings in the order of the errata. A slip is explained by its entry's "should read".
_FINDINGS = {
    "Findings that matter": {
        "Eqs. 34 and 43": "One sign in the ring's matrix differs from the equation that it comes "
        "from, and the analysis of a resonant well has the same slip. The resonances appear with "
        "that sign, and not in the exact states.",
        "Eq. 24": "An absolute value swaps two curves in every second band.",
        "Angular momentum": "It does change the transmission, and closes a pass band first.",
        "Transparency": "Outside the window the annulus is not simply clear. Its faces reflect, "
        "and below the window of band 1 the disorder stops the wave too.",
    },
    "A limit, and an open point": {
        "The windows": "They come out lower and wider than designed, and a narrow annulus only "
        "dims them.",
        "Standard deviations": "Ours are far smaller than the paper's, and we do not know why.",
    },
    "Slips of the pen": dict.fromkeys(
        [
            *("Eqs. 22, 62 and 71", "Eqs. 23 and 54", "Fig. 10", "Radial nodes"),
            *("Eq. 61", "Eq. 74", "The current", "Conclusions", "Appendix A", "Appendix C"),
        ],
        "",
    ),
}

_CHANGES = """\
## Tests that we changed after seeing their results

A test chosen after its result is weaker evidence, so here they are. We had also seen our figures
before we fixed the scale for words. When we added the controls, the bounds for *more* and *less*
moved from 1 to 5% beyond it. Averages were at first even in k in some tests and in the energy in
others. Earlier results are those of seed 0."""

_RULES = """\
## How we judge

We turn each statement into a quantity and a bound, and compute the quantity in one or more cases.

- *Reproduced*: our result for the paper's model meets the bound.
- *Reproduced only with the wrong sign*: it does not, but the result with Eq. 34 as printed does.
  The table's cells call this `reproduced only as published`.
- *Misprint*: it does not, but it meets the bound once a slip in the text is corrected.
- *Undecided*: it lies within noise of an inequality's bound, or the control passes too.
- *Not reproduced*: none of these. A statement *holds in part* if only some of its cases hold.

Under a figure, the verdict is that of the statement's cases for that figure.

An entry that is *only proofread* holds the paper against its own text or arithmetic. It solves
nothing, so we do not count it as a test.

**Bounds.** A quoted number gets one unit of its last digit, and a formula the accuracy of our
independent check. Words get one scale: *the same* is within 5%, and *more* or *less* is beyond
that; *broadly* or *little* is within 10%, *well* or *almost* within 15%, *reasonably* within 30%;
*a good deal* is over 30%, *strongly* a factor of 2, and *many orders of magnitude* rounds to two or
more. These bounds are our reading, not the paper's numbers. Three standard errors, from ten repeats
as a rule, are added to a tolerance, and an inequality must hold by three standard errors.

**Typical means even in energy.** Means, medians and shares over a band or a window are taken evenly
in E or q², the figures' axis, and not in k. Within a range of energy, a ring's states count alike.

**Left out.** What is true by construction gets no test: a state points the same way for every s,
and more rings do not lower a standard deviation. The paper's own ring of Figs. 8 and 9 cannot be
checked without its seed."""


def headline(table: Mapping[str, Any]) -> str:
    """A list of the paper's main results, each with the verdict of the cases that carry it."""
    lines, cases = [], [row for rows in statements_of(table) for row in rows]
    for result, meaning in _MAIN_RESULTS.items():
        rows = [row for row in cases if row.get("main_result") == result]
        if rows:
            verdict = _joint_verdict({row["verdict"] for row in rows})
            numbers = ", ".join(dict.fromkeys(str(row["statement"]) for row in rows))
            lines.append(f"- **{result}: {verdict}.** {meaning} (statements {numbers}).")
    return "\n".join(lines)


def _joint_verdict(verdicts: set[str]) -> str:
    if verdicts == {REPRODUCED}:
        return "confirmed"
    if verdicts == {AS_PRINTED}:
        return in_words(AS_PRINTED)
    return "not confirmed" if verdicts <= {AS_PRINTED, NOT_REPRODUCED} else "not settled"


def tally(table: Mapping[str, Any]) -> str:
    """How many statements were tested, with what verdicts, and how many only proofread."""
    count = Counter(row["overall"] for row in tested(table))
    counts = "; ".join(f"*{in_words(each)}*, {count[each]}" for each in OVERALL if count[each])
    text = f"We tested {count.total()} statements. The verdicts are: {counts}."
    proofread = len(statements_of(table)) - count.total()
    return f"{text} We only proofread {proofread} more." if proofread else text


def page(table: Mapping[str, Any]) -> str:
    """The page for the rows of `Audit.table`. Its links start from the ledger's own folder."""
    opening = _OPENING.format(headline=headline(table), tally=tally(table))
    return f"{opening}\n\n{_body(statements_of(table))}\n"


def as_output(table: Mapping[str, Any]) -> str:
    """The page without its links, and with bold type for headings, as a cell can show it."""
    body = re.sub(r"^#+ (.+)$", r"**\1**", _body(statements_of(table)), flags=re.M)
    return f"{headline(table)}\n\n{tally(table)}\n\n{body}"


def _body(statements: list[list[dict[str, Any]]]) -> str:
    exceptions: dict[str, list[str]] = {}
    agreements: dict[str, list[str]] = {}
    for rows in statements:
        if rows[0]["overall"] == REPRODUCED:
            agreements.setdefault(rows[0]["section"], []).append(_entry(rows))
        else:
            exceptions.setdefault(rows[0]["finding"], []).append(_entry(rows))

    parts, number = [], 0
    for heading, findings in _FINDINGS.items():
        parts.append(f"## {heading}")
        for name, summary in findings.items():
            number += 1
            if name in exceptions:
                parts += [f"### {number}. {name}", summary, *exceptions.pop(name)]
    if exceptions:  # another seed can leave a statement undecided
        parts += ["## Other exceptions", *(entry for some in exceptions.values() for entry in some)]

    changes = (
        f"- Statement {row['statement']}, {_plain(row['place'])}. {_plain(row['changed'])}"
        for row, *_ in statements
        if row["changed"]
    )
    parts += [_CHANGES, "\n".join(changes), _RULES, "## What is reproduced"]
    for section, entries in agreements.items():
        parts += [f"### {section}", *entries]
    return "\n\n".join(filter(None, parts))
