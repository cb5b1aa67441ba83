"""The audit's table as Markdown: paragraphs and lists, which wrap on a narrow screen."""

import itertools
import math
import re
from collections.abc import Mapping
from typing import Any

from kpcore.companion.audit.statements import AS_PRINTED, REPRODUCED, UNDECIDED, in_words

_Row = dict[str, Any]


def statements_of(table: Mapping[str, Any]) -> list[list[_Row]]:
    """The rows of `Audit.table`, grouped by statement."""
    rows = [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)]
    return [list(group) for _, group in itertools.groupby(rows, lambda row: row["statement"])]


def tested(table: Mapping[str, Any]) -> list[_Row]:
    """The first row of each statement that is tested, and not only proofread."""
    return [row for row, *_ in statements_of(table) if row["kind"] != "proofreading"]


def report(table: Mapping[str, Any], section: str) -> str:
    """The entries of one section."""
    entries = [_entry(rows) for rows in statements_of(table) if rows[0]["section"] == section]
    if not entries:
        known = ", ".join(dict.fromkeys(table["section"]))
        raise ValueError(f"there is no section {section!r}; the sections are: {known}")
    return "\n\n".join(entries)


def _entry(rows: list[_Row]) -> str:
    text = {name: _plain(cell) for name, cell in rows[0].items() if isinstance(cell, str)}
    proofread = text["kind"] == "proofreading"
    test = f"*{'Only proofread' if proofread else 'Our test'}:* {text['test']}."
    if text["control"]:
        test += f" *Control:* {text['control']}."
    verdict = f"proofread, {text['overall']}" if proofread else in_words(text["overall"])
    cases: dict[str, list[str]] = {}
    for row in rows:
        cases.setdefault(_outcome(row), []).append(_plain(row["case"]))
    number = rows[0]["statement"]
    parts = [
        f'<a id="statement-{number}"></a>**{text["place"]}: {verdict}** (statement {number})',
        f"*The paper:* {text['says']}",
        text["should_read"] and f"*Should read:* {text['should_read']}",
        test,
        "\n".join(f"- {'; '.join(names)}: {outcome}" for outcome, names in cases.items()),
        text["note"],
    ]
    return "> " + "\n\n".join(filter(None, parts)).replace("\n", "\n> ").replace("> \n", ">\n")


def _outcome(row: _Row) -> str:
    # Digits finer than these could be rounding noise, and differ from one machine to the next.
    step = min(filter(None, [row["margin"] / 10, abs(row["paper"]) / 1000]), default=1e-3)

    def number(value: str, error: str = "") -> str:
        return _number(row[value], row.get(error, 0), step)

    ours, paper, margin = number("ours", "error"), number("paper"), _margin(row["margin"])
    if row["relation"] == "between":
        paper += f" to {row['paper_upper']:.4g}"
    wanted = {
        "≈": f"within {margin} of {paper}" if row["margin"] else paper,
        "<": f"below {paper}",
        ">": f"above {paper}",
        "between": f"in the range {paper}",
    }[row["relation"]]
    is_bound = row["kind"] == "words" or row["relation"] in "<>"
    worked_out = row["kind"] == "formula" or not math.isnan(row["corrected"])  # by us, that is
    claim = f"as printed it comes to {paper}" if worked_out else f"the paper gives {paper}"
    if is_bound:
        claim = f"it should be {wanted}"
    holds = row["verdict"] == REPRODUCED
    exact = holds and row["kind"] == "formula" and row["margin"] > 1000 * row["error"]

    if not math.isnan(row["as_published"]):
        printed = number("as_published", "as_published_error")
        text = f"{claim}. We find {ours} with exact states, and {printed} with Eq. 34 as printed."
    elif exact and not is_bound:
        text = f"we agree with the paper to within {margin}."
    elif holds and is_bound:
        text = f"we find {ours}, which is {wanted}, as it should be."
    else:
        text = f"{claim}, {'and' if holds else '**but**'} we find {ours}."
    if not holds and not math.isnan(row["corrected"]):
        text += f" The correction predicts {number('corrected')}."
    if row["verdict"] == UNDECIDED:
        text += " **Undecided.**"
    if row["control_verdict"] == REPRODUCED:
        text += f" The control **passes too**, with {number('control_value', 'control_error')}."
    elif row["control"] and row["verdict"] in (REPRODUCED, AS_PRINTED):
        value = "" if exact else f", with {number('control_value', 'control_error')}"
        text += f" The control fails{value}."
    return text


def _margin(margin: float) -> str:
    if not 0 < margin < 1e-3:
        return f"{margin:.2g}"
    power = math.ceil(round(math.log10(margin), 6))
    return "10⁻" + str(-power).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _number(value: float, error: float, step: float) -> str:
    """Round to the first digit of the error, or without one to that of `step`."""
    if error < step / 1000:
        error = 0
    decimals = max(0, -math.floor(math.log10(float(f"{error or step:.1g}"))))
    value = round(value, decimals) + 0
    text = f"{value:.{decimals}f} ± {error:.{decimals}f}" if error else f"{value:.5g}"
    return re.sub("^-", "−", text)


def _plain(text: str) -> str:
    """Keep text from being read as Markdown, HTML or a formula."""
    special = r"[>&*`$\[\]\\]|<(?! )|\b_|_\b"
    return re.sub(special, lambda match: f"&#{ord(match[0])};", " ".join(text.split()))
