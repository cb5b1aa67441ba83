"""Commands for the user to paste."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path


def command(*words: str) -> str:
    """The kpcore command with these words, for a shell in any folder."""
    script = shutil.which("kpcore", path=Path(sys.executable).parent)
    whole = [*([script] if script else [sys.executable, "-m", "kpcore"]), *words]
    return subprocess.list2cmdline(whole) if os.name == "nt" else " ".join(map(_quoted, whole))


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since every shell knows them."""
    safe = shlex.quote(word)
    return safe if safe == word or re.search(r'["$`\\!%]', word) else f'"{word}"'
