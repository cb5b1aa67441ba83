"""A figure's parameters: read from its notebook, checked, and held against the paper's."""

from kpcore.companion.parameters._checked import (
    ParameterError,
    Parameters,
    changes_as_text,
    label,
    paper_values,
    refuse_unknown,
    unread,
)
from kpcore.companion.parameters._reading import (
    Default,
    defaults,
    entry_of,
    from_notebook,
    own_entry,
    read_parameters,
)

__all__ = [
    "Default", "ParameterError", "Parameters", "changes_as_text", "defaults", "entry_of",
    "from_notebook", "label", "own_entry", "paper_values", "read_parameters", "refuse_unknown",
    "unread",
]  # fmt: skip
