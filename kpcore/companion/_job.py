"""One figure on its way: from its source, through a scratch folder, into its place."""

import json
import os
import re
import shutil
import tempfile
from functools import cached_property
from pathlib import Path

import psutil

from kpcore.companion import _cell, _folders, _notebook, _verdict, staleness, values
from kpcore.companion._folders import Folder
from kpcore.companion.catalogue import FIGURES
from kpcore.companion.parameters import Parameters

FORMAT = 2  # of a figure's folder


def is_papers(p: Parameters, notebooks: Path) -> bool:
    """Whether these are the paper's parameters in the project's own notebook."""
    own = p.entry.source(notebooks).read_bytes() == p.entry.source().read_bytes()
    return own and not p.changes()


def values_to_write(p: Parameters, source: Path) -> dict[str, str]:
    """As code, the values of `p` that the source's parameters cell does not give by itself."""
    cell = _notebook.parameters_cell(_notebook.read(source))
    written, code = _cell.settings(cell), {"figure": f'"{p.entry.name}"'}
    for name, value in p.values.items():
        word, own = p.word(name), written.get(name, [None])[0]
        if isinstance(value, _cell.Computed) or word.kind == "python":
            continue
        try:
            same = own is not None and word.write(word.read(name, own)) == word.write(value)
        except ValueError:
            same = False
        if not same or isinstance(own, _cell.Computed):
            has_pi = word.kind == "angle" and bool(re.search(r"^[^#]*(?<![\w.])pi\b", cell, re.M))
            text = values.as_code(value, has_pi)
            numpy = "np" if re.search(r"^[^#]*\bnp\.", cell, re.M) else '__import__("numpy")'
            wrapped = {"tuple": f"({text[1:-1]},)", "array": f"{numpy}.array({text})"}
            code[name] = wrapped.get(word.kind, text)
    return code


class Job:
    def __init__(self, p: Parameters, notebooks: Path, out: Path, title: str = "") -> None:
        self.p, self.name, self.title = p, p.entry.name, title or p.entry.name
        self.source, self.folder = p.entry.source(notebooks), out / p.entry.name
        self.paper = is_papers(p, notebooks)
        self.digest = staleness.input_digest(p, self.source)
        self.record = {
            "format": FORMAT,
            "paper": self.paper,
            "versions": staleness.versions(),
            "inputs": staleness.project_digest(p, self.source)[:16],
            "code": staleness.code_digest(p.entry, self.source)[:16],
        }
        self.failure = ""
        self.notes: list[str] = []
        #: The parameters that were asked for, and which no cell may therefore set otherwise.
        self.asked = set(p.values) if self.paper else set()
        #: Where the committed results are: in a checkout its own, whatever `out` is.
        self._home = FIGURES / self.name if FIGURES.is_dir() else self.folder

    @cached_property
    def reference(self) -> Folder:
        found = _verdict.reference(self._home)
        return found if found.record.get("paper", True) else Folder(self.name, {})

    def is_fresh(self) -> bool:
        return staleness.is_fresh(self.folder, self.digest)

    def has_known_inputs(self) -> bool:
        """Whether the digest covers all that the notebook reads. Edited code may read anything."""
        cell = _notebook.parameters_cell(_notebook.read(self.source))
        written = (setting.value for setting in _cell.settings(cell).values())
        if not _cell.only_assigns(cell) or any(isinstance(v, _cell.Computed) for v in written):
            return False
        shipped = staleness.code_digest(self.p.entry, self.p.entry.source())[:16]
        committed = self.reference.record.get("code") if FIGURES.is_dir() else None
        return self.record["code"] == (committed or shipped)

    def start(self, timeout: int, one_of_many: bool) -> Path:
        """Lay out the scratch folder for a worker."""
        work = staleness.stamp_path(self.folder).parent
        work.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(work)
        self.scratch = Path(tempfile.mkdtemp(prefix=f"{self.name}-{os.getpid()}-", dir=work))
        code = values_to_write(self.p, self.source)
        self.asked |= code.keys()
        built_with = ", ".join(f"{name} {v}" for name, v in staleness.versions().items())
        cells = _notebook.prepare(self.p.entry, self.source, code, built_with)
        for name in code:
            derived = _cell.derived_from(_notebook.parameters_cell(cells), name)
            if unchanged := [other for other in dict.fromkeys(derived) if other not in code]:
                self.notes.append(f"{', '.join(unchanged)}: derived from the cell's own {name}")
        notebook = {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 5}
        (self.scratch / "prepared.ipynb").write_text(json.dumps(notebook))
        job = {
            "name": self.name,
            "source": "prepared.ipynb",
            "folder": str(self.source.resolve().parent),
            "timeout": timeout,
            "own_code": self.has_known_inputs(),
            "one_of_many": one_of_many,
        }
        (self.scratch / "job.json").write_text(json.dumps(job))
        return self.scratch

    def finish(self, failure: str) -> None:
        """Move the results into place, or say in `failure` why there are none."""
        try:
            if failure:
                self.failure = f"in {self.cell()}: {failure}"
            else:
                self._install(self._results())
        except (ValueError, OSError) as error:
            self.failure = f"because {error}"
        finally:
            self.discard()

    def discard(self) -> None:
        shutil.rmtree(self.scratch, ignore_errors=True)

    def cell(self) -> str:
        note = self.scratch / "cell.txt"
        cell = note.read_text(encoding="utf-8", errors="replace") if note.exists() else "the start"
        return f"{cell} of {self.source.name}"

    def _results(self) -> Folder:
        results = self.scratch / "results"
        due = [f"{stem}.{kind}" for stem in self.p.entry.stems for kind in ("csv", "pdf", "png")]
        if missing := [name for name in due if not (results / name).exists()]:
            raise ValueError(f"no cell wrote {', '.join(missing)}")
        made = Folder.sealed(self.name, results, self.record)
        for name, value in self.p.values.items():
            word, ran = self.p.word(name), made.record["parameters"].get(name)
            known = word.kind != "python" and not isinstance(value, _cell.Computed)
            if known and word.write(ran) != word.write(value):
                fault = f"a later cell set {name} = {word.write(ran)}, not {word.write(value)}"
                if name in self.asked:
                    raise ValueError(f"{fault}; set it in the parameters cell only")
                self.notes.append(fault)
        self.notes += made.warnings()[:5]
        return made

    def _install(self, made: Folder) -> None:
        earlier, difference = Folder.read(self.folder), 0.0
        if earlier.record.get("format", 0) > FORMAT:
            raise ValueError(f"a newer kpcore wrote {self.folder}; choose another --out")
        ours = earlier.untouched() | staleness.invalidate(self.folder)
        if self.paper and self.folder.resolve() == self._home.resolve():
            committed = self.reference
            difference, faults = _verdict.compare(made.files, committed.files)
            if not faults and self.has_committed_inputs() and committed.is_whole():
                made = committed  # last digits are no reason to change a tracked file
            if made.files != earlier.files:
                _verdict.keep_reference(self.folder, committed)
            if committed.path is None and "seal" not in committed.record:  # format 1, in git
                ours |= {n for n, old in earlier.files.items() if old == committed.files.get(n)}
        if earlier.label not in ("", made.label):
            self.notes.append(
                f"replaces the run with {earlier.label}; --out or `kpcore sweep` keeps several"
            )
        self.notes += _folders.replace(self.folder, made.files, ours, self.folder.parent / "kept")
        staleness.write_stamp(self.folder, self.digest, made.files, difference)

    def has_committed_inputs(self) -> bool:
        return bool(self.reference.record.get("inputs") == self.record["inputs"])

    def comparison(self) -> _verdict.Comparison | str:
        """The folder's numbers against the committed ones, or why that cannot be said."""
        if not self.paper:
            return "its notebook no longer has the paper's values"
        if self.failure or not self.is_fresh():
            return "it was not built"
        if not _verdict.numbers(self.reference.files):
            return "it has no committed numbers"
        largest, faults = _verdict.compare(Folder.read(self.folder).files, self.reference.files)
        computed = staleness.read_stamp(self.folder).get("difference", 0.0)
        return _verdict.Comparison(
            largest or (computed if self.has_committed_inputs() else 0), faults
        )


def _remove_abandoned(work: Path) -> None:
    """Remove the scratch folders of builds that were killed."""
    for folder in work.iterdir():
        owner = re.fullmatch(r"\w+-([0-9]+)-\w+", folder.name)
        if owner and not psutil.pid_exists(int(owner[1])):
            shutil.rmtree(folder, ignore_errors=True)
