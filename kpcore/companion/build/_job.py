"""One figure on its way from its source into its folder."""

import contextlib
import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any

from kpcore.companion.build import _edits, _files, _prepare, _verdict, staleness
from kpcore.companion.build._folders import Folder, outputs
from kpcore.companion.build._workers import Task
from kpcore.companion.catalogue import BY_NAME, FIGURES, NOTEBOOKS
from kpcore.companion.parameters import Parameters, _cell, _notebook, changes_as_text, label

FORMAT = 2  # of a figure's folder


def is_papers(p: Parameters, notebooks: Path) -> bool:
    """Whether these are the paper's parameters in the project's own notebook."""
    if not p.entry.listed or p.changes():
        return False
    return p.entry.source(notebooks).read_bytes() == BY_NAME[p.entry.name].source().read_bytes()


class Job(Task):
    def __init__(
        self, p: Parameters, notebooks: Path, out: Path, title: str = "", talk: bool = False
    ) -> None:
        super().__init__(title or p.entry.name, p.entry.source(notebooks))
        self.p, self.name, self.folder = p, p.entry.name, out / p.entry.name
        if self.source.resolve() == (self.folder / f"{self.name}.ipynb").resolve():
            raise ValueError(f"the result would replace {self.source}; choose another --out")
        self.paper = is_papers(p, notebooks) and not talk
        self.digest = staleness.input_digest(p, self.source) + ("-talk" if talk else "")
        self._code = staleness.code_digest(p.entry, self.source)
        self._cell = _notebook.parameters_cell(_notebook.read(self.source))
        self._written = _prepare.values_to_write(p, self.source)
        #: The parameters that were asked for, and which no cell may therefore set otherwise.
        self.asked = set(p.values if self.paper else self._written)
        changes = {} if p.entry.listed else changes_as_text(p)
        self.variables["KPCORE_CHANGES"] = json.dumps(changes | ({"talk": "yes"} if talk else {}))
        self.variables["KPCORE_TALK"] = "yes" if talk else ""

    @cached_property
    def reference(self) -> Folder:
        """The committed results, which only a checkout has."""
        found = _verdict.reference(self.name)
        return found if found.record.get("paper") else Folder(self.name, {})

    def is_up_to_date(self) -> bool:
        """Only the project's own code can be. Other code may read files that we know nothing of."""
        if not self.p.entry.listed or not staleness.is_fresh(self.folder, self.digest):
            return False
        computed = any(type(s.value) is _cell.Computed for s in _cell.settings(self._cell).values())
        shipped = staleness.code_digest(self.p.entry, BY_NAME[self.name].source())
        known = self._code == self.reference.record.get("code", shipped)
        return known and _cell.only_assigns(self._cell) and not computed

    def cells(self) -> list[_notebook.Cell]:
        for name in self._written:
            derived = dict.fromkeys(_cell.derived_from(self._cell, name))
            if unchanged := [other for other in derived if other not in self._written]:
                self.notes.append(f"{', '.join(unchanged)}: derived from the cell's own {name}")
        built_with = ", ".join(f"{name} {v}" for name, v in staleness.versions().items())
        changes = label(changes_as_text(self.p)) if self.p.entry.listed else ""
        arguments = self._written, built_with, self.paper, changes
        return _prepare.prepare(self.p.entry, self.source, *arguments)

    def take(self, notebook: Any, files: dict[str, bytes]) -> None:
        if any(output.get("ename") == "SystemExit" for output in outputs(notebook)):
            self.notes.append("a cell called sys.exit(), so the cells after it did not run")
        due = [f"{stem}.{kind}" for stem in self.p.entry.stems for kind in ("csv", "pdf", "png")]
        if missing := [name for name in due if name not in files]:
            raise ValueError(f"no cell wrote {', '.join(missing)}; `show` does that")
        if (page := f"{self.name}.md") in files and self.p.entry.listed and not self.paper:
            files[page] = _prepare.unlinked(files[page].decode()).encode()
        cells = [cell["source"] for cell in notebook["cells"]]
        record = {
            "format": FORMAT,
            "paper": self.paper,
            "versions": staleness.versions(),
            "inputs": _files.digest(ascii(cells).encode()),
            "code": self._code,
            "source": self._origin(),
        }
        made = Folder.sealed(self.name, notebook, files, record)
        self._check_values(made.record["parameters"])
        self.notes += made.warnings()[:5]
        with _files.locked(staleness.stamp_path(self.folder)):
            self._install(made)

    def rescue(self, files: dict[str, bytes]) -> None:
        with contextlib.suppress(OSError):  # the disk itself may be what failed
            if files:
                place = _files.keep(files, self.folder.parent, f"{self.name}-failed")
                self.notes.append(f"what it had computed is in {place}")

    def _check_values(self, ran: dict[str, Any]) -> None:
        for name, value in self.p.values.items():
            word = self.p.word(name)
            known = word.kind != "python" and not isinstance(value, _cell.Computed)
            if known and (found := word.write(ran.get(name))) != word.write(value):
                fault = f"a later cell set {name} = {found}, not {word.write(value)}"
                if name in self.asked:
                    raise ValueError(f"{fault}; set it in the parameters cell only")
                self.notes.append(fault)

    def _install(self, made: Folder) -> None:
        earlier = Folder.read(self.folder)
        about = {"inputs": self.digest, "difference": 0.0}
        if earlier.record.get("format", 0) > FORMAT:
            raise ValueError(f"a newer kpcore wrote {self.folder}; choose another --out")
        if self.paper and self.folder.resolve() == (FIGURES / self.name).resolve():
            about["difference"], faults, looks_alike = _verdict.judge(made, self.reference)
            if looks_alike and not faults and self.reference.is_whole():
                made = self.reference  # last digits are no reason to change a tracked file
            if made.files != earlier.files:
                _verdict.keep(self.reference)
        is_anothers = self._is_anothers(earlier)
        if is_anothers:
            place = _files.keep(earlier.files, self.folder.parent, self.name)
            self.notes.append(f"another notebook's results were here; they are kept in {place}")
        stamp, ours = staleness.stamp_path(self.folder), earlier.untouched()
        self.notes += _files.replace(self.folder, made.files, stamp, ours=ours, about=about)
        if not is_anothers and earlier.record.get("changes") and earlier.label != made.label:
            advice = "--out or `kpcore sweep` keeps several"
            self.notes.append(f"replaces the run with {earlier.label}; {advice}")

    def _is_anothers(self, earlier: Folder) -> bool:
        """Whether another notebook with this `figure`, such as a duplicate, made these results."""
        if not earlier.record or earlier.record.get("paper"):
            return False
        if "source" in earlier.record:
            return bool(earlier.record["source"] != self._origin())
        mine = str(self.source.resolve())  # an older build noted it in its stamp alone
        return bool(staleness.read_stamp(self.folder).get("source", mine) != mine)

    def _origin(self) -> str:
        """The way from the results to a reader's notebook, which is the same in any clone."""
        source, folder = self.source.resolve(), self.folder.resolve()
        if source.parent == NOTEBOOKS.resolve():
            return ""
        is_reachable = source.drive == folder.drive
        return Path(os.path.relpath(source, folder) if is_reachable else source).as_posix()

    def excuses(self) -> list[str]:
        """The files with an edit, not yet committed, that may change this figure's numbers."""
        paths = staleness.files_used(self.p, self.source) | {BY_NAME[self.name].source()}
        if Folder.read(self.folder).record["parameters"] != self.reference.record["parameters"]:
            paths.add(NOTEBOOKS / "figures.toml")
        return _edits.among(paths)

    def comparison(self) -> _verdict.Comparison | str:
        """The folder against the committed one, or why they cannot be compared."""
        if not self.paper:
            return "its notebook no longer has the paper's values"
        if self.failure:
            return "it was not built"
        if not self.reference.files:
            return "it has no committed numbers"
        if lacking := sorted(set(self.reference.listed) - self.reference.files.keys()):
            return f"the committed {lacking[0]} is missing; does git ignore it, or use git-lfs?"
        found = _verdict.judge(Folder.read(self.folder), self.reference)
        computed = staleness.read_stamp(self.folder).get("difference", 0.0)
        return found._replace(largest=found.largest or computed)
