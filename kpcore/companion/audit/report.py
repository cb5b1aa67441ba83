"""The audit's table as Markdown: paragraphs and lists, which wrap on a narrow screen."""

import itertools
import math
import re
from collections.abc import Mapping
from typing import Any

from kpcore.companion.audit.statements import REPRODUCED

_Row = dict[str, Any]


def statements_of(table: Mapping[str, Any]) -> list[list[_Row]]:
    """The rows of `Audit.table`, grouped by statement."""
    rows = [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)]
    return [list(group) for _, group in itertools.groupby(rows, lambda row: row["statement"])]


def report(table: Mapping[str, Any], section: str) -> str:
    """The entries of one section."""
    entries = [_entry(rows) for rows in statements_of(table) if rows[0]["section"] == section]
    if not entries:
        known = ", ".join(dict.fromkeys(table["section"]))
        raise ValueError(f"there is no section {section!r}; the sections are: {known}")
    return "\n\n".join(entries)


def _entry(rows: list[_Row]) -> str:
    text = {name: _plain(cell) for name, cell in rows[0].items() if isinstance(cell, str)}
    test = f"*Our test:* {text['test']}."
    if text["control"]:
        test += f" *Control:* {text['control']}."
    parts = [
        f"**{text['place']}: {text['overall']}**",
        f"*The paper:* {text['says']}",
        test,
        "\n".join(map(_line, rows)),
    ]
    if text["should_read"]:
        parts.append(f"*Should read:* {text['should_read']}")
    if text["note"]:
        parts.append(text["note"])
    return "> " + "\n\n".join(parts).replace("\n", "\n> ").replace("> \n", ">\n")


def _line(row: _Row) -> str:
    # Digits finer than these could be rounding noise, and differ from one machine to the next.
    step = min(filter(None, [row["margin"] / 10, abs(row["paper"]) / 1000]), default=1e-3)

    def number(value: str, error: str = "") -> str:
        return _number(row[value], row.get(error, 0), step)

    paper, margin = number("paper"), f"{row['margin']:.2g}"
    wanted = {
        "≈": f"be within {margin} of {paper}" if row["margin"] else f"equal {paper}",
        "<": f"be below {paper}",
        ">": f"be above {paper}",
        "between": f"lie between {paper} and {row['paper_upper']:.4g}"
        + (f", give or take {margin}" if row["margin"] else ""),
    }[row["relation"]]
    line = f"- {_plain(row['case'])}: {number('ours', 'error')}"
    if not math.isnan(row["as_published"]):
        line += f" (with Eq. 34 as printed, {number('as_published', 'as_published_error')})"
    line += f", which must {wanted}"
    if not math.isnan(row["corrected"]):
        line += f" (once mended, {number('corrected')})"
    verdict = row["verdict"].capitalize()
    line += f". {verdict}." if row["verdict"] == REPRODUCED else f". **{verdict}.**"
    if row["control"]:
        outcome = "**passes too**" if row["control_verdict"] == REPRODUCED else "fails"
        line += f" The control, {number('control_value', 'control_error')}, {outcome}."
    return line


def _number(value: float, error: float, step: float) -> str:
    """Round to the first digit of the error, or without one to that of `step`."""
    if error < step / 1000:
        error = 0
    decimals = max(0, -math.floor(math.log10(float(f"{error or step:.1g}"))))
    value = round(value, decimals) + 0
    text = f"{value:.{decimals}f} ± {error:.{decimals}f}" if error else f"{value:.6g}"
    return re.sub("^-", "−", text)


def _plain(text: str) -> str:
    """Keep text from being read as Markdown, HTML or a formula."""
    return re.sub(r"[<>&*_`$\[\]\\|]", lambda match: f"&#{ord(match[0])};", " ".join(text.split()))
