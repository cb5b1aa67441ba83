"""A figure's parameters: read from its notebook, checked, and held against the paper's."""

from ._checked import Parameters, changes_as_text, label, paper_values, unread
from ._reading import Default, defaults, entry_of, from_notebook, own_entry, read_parameters
from ._rules import ParameterError, refuse_unknown

__all__ = [
    "Default", "ParameterError", "Parameters", "changes_as_text", "defaults", "entry_of",
    "from_notebook", "label", "own_entry", "paper_values", "read_parameters", "refuse_unknown",
    "unread",
]  # fmt: skip
