"""What opens a figure in its notebook, the gallery and the site: claims, verdicts and pictures."""

import re
from collections.abc import Mapping

from kpcore.companion.audit import _verdicts
from kpcore.companion.catalogue import Entry

QUESTION = "What does the paper claim, and does it hold?"
_SECTIONS = {
    "3.3": "the ring without disorder",
    "3.4": "the endless chain",
    "3.5": "the finite ring",
    "3.6": "resonances",
    "3.7": "the radial motion",
    "4.3": "the exponent of the circles",
    "4.4": "their transmission",
}
# The verdicts in a copy from an older build, which did not record the lines that it added.
_QUOTE = re.compile(r"\n\n> \*\*What the paper says in section \S+, and our verdict\*\*(\n> - .*)*")


def section(entry: Entry) -> str:
    subject = _SECTIONS.get(entry.section)
    return f"Section {entry.section}: {subject}" if subject else f"Section {entry.section}"


def verdict(claim: Mapping[str, str], figures: str) -> str:
    """Our answer to a claim, in Markdown. `figures` is the way to the figures' folder."""
    if "ledger" in claim:
        number, words = _verdicts.find(claim["ledger"], claim.get("cases", ""))
        address = f"{figures}claims/claims.md#statement-{number}"
        answer = f"[**{words[0].upper()}{words[1:]}.**]({address})"
    else:
        answer = "**An illustration.**"
    return f"{answer} {claim.get('remark', '')}".strip()


def quote(entry: Entry, figures: str) -> str:
    """What the paper says of this figure, each claim with our verdict, as a block of Markdown."""
    if not entry.claims:
        return ""
    lines = [f"> **What the paper says in section {entry.section}, and our verdict**"]
    lines += [f"> - {claim['says']} {verdict(claim, figures)}" for claim in entry.claims]
    return "\n".join(lines)


def titled(text: str, opening: str) -> str:
    """A notebook's first cell, with the `opening` under its title in place of earlier verdicts."""
    text = _QUOTE.sub("", text)
    if opening:
        title, _, rest = text.partition("\n")
        text = f"{title}\n\n{opening}\n\n{rest.strip()}".strip()
    return text


def changed_title(entry: Entry) -> str:
    """A figure's subject may name the paper's values, as in "through 30 barriers"."""
    return f"Figure {entry.number} (changed)" if entry.number else f"{entry.subject} (changed)"


def changed_run(label: str) -> str:
    """The sentence that opens a run with other values. `label` names them, and stays text."""
    fence = "`" * (1 + max(map(len, re.findall("`+", label)), default=0))
    code = f"{fence} {label} {fence}" if "`" in label else f"`{label}`"
    return f"**A changed run.** Built with {code}."


def pictures(entry: Entry, as_published: bool) -> dict[str, str]:
    """The suffixes of the pictures that open a figure, in their order, with their captions."""
    if not entry.also_exact:
        return {"": ""}
    printed = "With the wrong sign that Eq. 34 prints, which we infer the paper's figure has"
    return {
        "_exact": "Exact, with the right sign in Eq. 34",
        "": printed if as_published else "Exact again, since this run has as_published = False",
    }
