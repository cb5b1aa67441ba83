"""An error in a notebook's code, in one line: the place and the cause."""

import linecache
import traceback


def describe(error: BaseException) -> str:
    cause = error.msg if isinstance(error, SyntaxError) else error
    return f"{type(error).__name__}: {cause}{place(error)}"


def place(error: BaseException) -> str:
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
    return f". See line {number} of {_cell(file)}: {line}"


def _cell(file: str) -> str:
    """Jupyter names a cell after a temporary file, which tells a reader nothing."""
    if "ipykernel" not in file:
        return file
    return f"the cell that begins with “{linecache.getline(file, 1).strip():.40}”"
