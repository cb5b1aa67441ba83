"""What an explorer says: of an error, and of the command that builds its view."""

import html
import linecache
import pickle
import re
import traceback
from collections.abc import Iterable

from kpcore.companion.parameters import Parameters, _shell
from kpcore.companion.parameters._checked import moved
from kpcore.companion.parameters.values import as_code

_ADVICE = {
    NameError: "The controls know only the cells that ran before explore, and the knobs skip those "
    "with the tag skip-in-knobs. ",
    pickle.PicklingError: "Here another process cannot get a notebook's function: use threads, or "
    "import it from a file. ",
}


def as_text(text: str) -> str:
    """Escape for an HTML widget, which would also typeset whatever stands between dollars."""
    return html.escape(text).replace("$", "<span>$</span>")


def whose(p: Parameters) -> str:
    return "the paper's" if p.entry.number else "the notebook's"


def how_to_build(p: Parameters, cut: Iterable[str], file: str | None, suffix: str) -> str:
    """As HTML. Only the knobs' page knows the `file`; elsewhere every value must be given."""
    words = ["figures", file or "YOUR_NOTEBOOK.ipynb"]
    for name in moved(p, p._first or p) if file else p.values:
        word, value = p.word(name), p.values[name]
        if word.kind in ("number", "list", "tuple", "array"):  # where 2 would not be 2.0
            words += ["-p", f"{name}={as_code(value)}"]
        elif word.kind != "python":
            words += ["-p", f"{name}={word.write(value)}"]
    hints = [] if file else ["Save this notebook, and put its path for YOUR_NOTEBOOK.ipynb."]
    hints.append("The command runs every cell of the file, as last saved.")
    if suffix:
        hints.append(f"This picture is its {p.entry.name}{suffix}.png.")
    if cut:
        hints.append(f"Without -p {' and -p '.join(cut)} it builds the full size.")
    command = as_text(_shell.command(*words))
    return f"This view: <code>{command}</code><br>{as_text(' '.join(hints))}"


def why_not_drawn(error: BaseException, p: Parameters) -> str:
    if not isinstance(error, ValueError | OSError):
        return describe(error)
    reason = re.sub(r"(?<=\d)pi\b", "π", str(error))
    return reason if p.entry.listed else reason + _place(error)  # a reader's code may be at fault


def describe(error: BaseException) -> str:
    """An error in a notebook's code, in one line: the cause and the place."""
    cause = error.msg if isinstance(error, SyntaxError) else error
    return f"{_ADVICE.get(type(error), '')}{type(error).__name__}: {cause}{_place(error)}"


def _place(error: BaseException) -> str:
    """The last line of the notebook that the error came through, in words to append."""
    places = [
        (frame.f_code.co_filename, number)
        for frame, number in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__") == "__main__"
    ]
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        places.append((error.filename, error.lineno))
    if not places:
        return ""
    file, number = places[-1]
    line = linecache.getline(file, number).strip()
    if "ipykernel" in file:  # the name of a temporary file, which tells a reader nothing
        file = f"the cell that begins with “{linecache.getline(file, 1).strip():.40}”"
    return f". See line {number} of {file}: {line}"
