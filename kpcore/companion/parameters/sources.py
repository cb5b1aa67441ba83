"""Parameters from the command line and from YAML files, still as text."""

import re
import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from kpcore._tables.text import read_text


def from_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Read ``name=value`` words. A later one overrides an earlier one."""
    found = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals or not name.strip():
            raise ValueError(f"{assignment!r} is not of the form name=value")
        found[name.strip()] = value.strip()
    return found


def split_assignments(line: str) -> list[str]:
    """Split ``a=1 b=[0, 5]`` into its assignments."""
    words: list[str] = []
    lexer = shlex.shlex(re.sub(r"\s*=\s*", "=", line), posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.escape = ""  # a backslash belongs to a Windows path, unless it stands before a space
    for word in lexer:
        if words and "=" not in word:
            words[-1] = words[-1].removesuffix("\\") + f" {word}"
        else:
            words.append(word)
    return words


def from_file(path: Path) -> dict[str, Any]:
    """Read a YAML mapping. YAML's own guesses, such as 010 = 8, are left out."""
    text = read_text(path, 1 << 20).replace("\t", " ").replace("\xa0", " ")
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}," if mark else ""
        problem = getattr(error, "problem", None) or "it cannot be read"
        raise ValueError(f"{path}{where} is not valid YAML: {problem}") from None
    if not isinstance(root, yaml.MappingNode):
        raise ValueError(f"{path} must hold lines of the form 'name: value'")
    found: dict[str, Any] = {}
    for key, node in root.value:
        where = f"{path}, line {key.start_mark.line + 1}"
        is_list = isinstance(node, yaml.SequenceNode)
        parts = node.value if is_list else [node]
        if not all(isinstance(part, yaml.ScalarNode) for part in [key, *parts]):
            raise ValueError(f"{where}: a value must be a number, a word or a flat list")
        if key.value in found:
            raise ValueError(f"{where}: {key.value} is given twice")
        found[key.value] = [part.value for part in parts] if is_list else node.value
    if isinstance(name := found.get("barrier_file"), str) and name:
        found["barrier_file"] = str(path.parent / Path(name).expanduser())
    return found
