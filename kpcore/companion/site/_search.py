"""Searching for an equation or a figure by its number, which Sphinx would drop from the query."""

import re
from pathlib import Path

from sphinx.search.en import SearchEnglish

_NUMBER = r"\(?(?:[A-Z]\.)?\d+\)?"  # 34, (34) or A.1
_NUMBERS = rf"{_NUMBER}(?:(?:, | and | to ){_NUMBER})*"
_SPAN = re.compile(r"(?:([A-Z])\.)?(\d+)(?:\)? to \D*(\d+))?")
_MENTION = re.compile(rf"\b(eq|fig)(?:uation|ure)?s?\.?\s+({_NUMBERS})", re.I)


class WithNumbers(SearchEnglish):
    """English in which "Eq. 34" is one word, and "Figure 7" is the same word as "Fig. 7".

    The word is eq34_. Without its last character, a search for Eq. 3 would find it too.
    """

    js_splitter_code = Path(__file__).with_name("search.js").read_text(encoding="utf-8")

    def split(self, input: str) -> list[str]:
        words = super().split(input)
        for kind, listed in _MENTION.findall(" ".join(input.split())):
            for appendix, first, last in _SPAN.findall(listed):
                numbers = range(int(first), int(last or first) + 1)
                words += [f"{kind}{appendix}{number}_".lower() for number in numbers[:100]]
        return words
