"""Commands for the user to paste."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from kpcore.companion.catalogue import NOTEBOOKS


def command(*words: str) -> str:
    """The kpcore command with these words, for a shell in the clone if there is one."""
    in_clone = Path(sys.prefix).resolve() == (NOTEBOOKS.parent / ".venv").resolve()
    if os.name == "nt":
        return subprocess.list2cmdline([r".venv\Scripts\kpcore" if in_clone else "kpcore", *words])
    return " ".join([".venv/bin/kpcore" if in_clone else "kpcore", *map(_quoted, words)])


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since every shell knows them."""
    safe = shlex.quote(word)
    return safe if safe == word or re.search(r'["$`\\!%]', word) else f'"{word}"'
