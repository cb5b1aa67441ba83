"""Searching for an equation or a figure by its number, which Sphinx would drop from the query."""

import re

from sphinx.search.en import SearchEnglish

_NUMBERS = r"\d+(?:(?:, | and | to )\d+)*"
_MENTION = re.compile(rf"\b(eq|fig)(?:uation|ure)?s?\.?\s+({_NUMBERS})", re.I)


class WithNumbers(SearchEnglish):
    """English in which "Eq. 34" is the one word eq34, and "Figure 7" and "Fig. 7" are fig7."""

    js_splitter_code = r"""
    var splitQuery = (query) =>
      query
        .replace(/\b(eq|fig)(?:uation|ure)?s?\.?\s*0*(\d+)/gi, "$1$2")
        .split(/[^\p{Letter}\p{Number}_]+/u)
        .filter((word) => word);
    """

    def split(self, input: str) -> list[str]:
        words = super().split(input)
        for kind, listed in _MENTION.findall(" ".join(input.split())):
            for first, last in re.findall(r"(\d+)(?: to (\d+))?", listed):
                numbers = range(int(first), int(last or first) + 1)
                words += [f"{kind.lower()}{number}" for number in numbers[:100]]
        return words
