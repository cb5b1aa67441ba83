"""The one way to run work in another process: as notebook cells, by papermill, in a new kernel."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

from kpcore.companion import _garbage

_ROOT = Path(__file__).resolve().parents[3]
_OPTIONS = [
    "--HistoryManager.enabled=False",
    "--InteractiveShell.xmode=Plain",
    "--InteractiveShell.colors=nocolor",
    "--IPKernelApp.log_level=ERROR",  # or its warning about TCP would pass for its last words
]


class _Manager(AsyncKernelManager):
    """Remembers its client, which papermill leaves open when it is handed a kernel."""

    connected: Any = None

    def client(self, **options: Any) -> Any:
        self.connected = super().client(**options)
        return self.connected


class Kernel:
    """One run of some cells in `folder`. Another thread may watch it, and stop it."""

    def __init__(self, cells: list[dict[str, Any]], folder: Path, **variables: str) -> None:
        self._cells, self._folder, self._variables = cells, folder, variables
        self._stopped, self._cause = False, "a cell has an error among its outputs"
        self._private: Path | None = None
        self.files: dict[str, bytes] = {}  # what the cells have saved, even if one then failed
        self.cell, self.cell_started = "the start", time.monotonic()
        # With no folders to search, "python3" is this very interpreter.
        self._manager = _Manager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))

    def run(self, timeout: int, parameters: Any = None) -> tuple[Any, dict[str, bytes]]:
        """Return the executed notebook and the files that it saved, or raise a `ValueError`."""
        self.cell_started = time.monotonic()
        whole = {"cells": self._cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 5}
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
            self._private = private = Path(name)
            try:
                self._start(private)
                notebook = papermill.execute_notebook(
                    nbformat.from_dict(whole),
                    None,
                    parameters,
                    kernel_name="python3",
                    language="python",
                    progress_bar=False,
                    execution_timeout=timeout,
                    start_timeout=max(timeout, 60),  # a busy disk may delay the start
                    iopub_timeout=timeout,  # or the output
                    on_cell_execute=self._note_cell,
                    on_cell_error=self._note_error,
                    km=self._manager,
                )
            except papermill.PapermillExecutionError as error:
                raise ValueError("\n".join([self._cause, *error.traceback[:-1]])) from None
            except TimeoutError:
                self.stop()
                raise ValueError(f"it ran for more than {timeout} s; see --timeout") from None
            except RuntimeError:
                if self._stopped:
                    raise ValueError("it was stopped") from None
                self._stopped = True  # so that nobody asks the dead kernel to shut down
                lines = (private / "stderr").read_text(errors="replace").splitlines()
                last_words = lines[-12:] or ["It said nothing. Was the memory full?"]
                raise ValueError("\n".join(["the kernel died", *last_words])) from None
            finally:
                if self._manager.connected and self._manager.connected.channels_running:
                    self._manager.connected.stop_channels()
                if self._manager.has_kernel:
                    run_sync(self._manager.shutdown_kernel)(now=self._stopped)
                for path in filter(Path.is_file, sorted(private.glob("results/**/*"))):
                    if path.suffix == ".part":  # a draft that was never finished
                        continue
                    self.files[path.relative_to(private / "results").as_posix()] = path.read_bytes()
        return _tidy(notebook), self.files

    def progress(self) -> str:
        """What the solver that is running says of the time left, if anything."""
        try:
            return (self._private / "progress").read_text() if self._private else ""
        except OSError:
            return ""

    def stop(self) -> None:
        self._stopped = True
        if self._manager.has_kernel:
            with contextlib.suppress(RuntimeError, OSError):  # it has just ended
                run_sync(self._manager.signal_kernel)(signal.SIGTERM)

    def _start(self, private: Path) -> None:
        """Start the kernel, free of the user's own settings for IPython and matplotlib."""
        (private / "matplotlibrc").touch()
        environment = os.environ | {
            "KPCORE_OUTPUT": str(private / "results"),
            "KPCORE_PROGRESS": str(private / "progress"),
            "IPYTHONDIR": str(private),
            "MATPLOTLIBRC": str(private),
            "PYTHONSTARTUP": _garbage.__file__,
            "OPENBLAS_NUM_THREADS": "1",
            **self._variables,
        }
        if (_ROOT / "pyproject.toml").exists():  # a checkout runs its own code
            paths = filter(None, [str(_ROOT), *os.environ.get("PYTHONPATH", "").split(os.pathsep)])
            environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths))
        self._manager.connection_file = str(private / "kernel.json")
        # Ports could collide with another build's. A socket's path may have about 100 bytes.
        if os.name == "posix" and len(bytes(private)) < 80:
            self._manager.transport, self._manager.ip = "ipc", str(private / "socket")
        with (private / "stderr").open("wb") as stderr:
            place = {"cwd": str(self._folder), "env": environment, "extra_arguments": _OPTIONS}
            run_sync(self._manager.start_kernel)(stdout=subprocess.DEVNULL, stderr=stderr, **place)

    def _note_cell(self, cell: Any, cell_index: int) -> None:
        if self._stopped:
            raise RuntimeError("it was stopped")
        first_line = cell.source.strip().partition("\n")[0]
        self.cell = f"cell {cell_index + 1} ({first_line[:60]})"
        self.cell_started = time.monotonic()

    def _note_error(self, execute_reply: Any, **_: Any) -> None:
        """papermill would lose what the kernel says of an unknown magic."""
        reply = execute_reply["content"]
        self._cause = f"{reply['ename']}: {' '.join(reply['evalue'].split())}"


def _tidy(notebook: Any) -> Any:
    """The notebook as it is saved, without times, paths, random names and widgets."""
    for index, cell in enumerate(notebook.cells):
        cell.id = f"cell-{index + 1}"
        cell.metadata = {k: v for k, v in cell.metadata.items() if v and k in ("tags", "added")}
        outputs: list[Any] = []
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
            if outputs and "name" in output and outputs[-1].get("name") == output.name:
                outputs[-1].text += output.text  # where a stream is cut depends on timing
            else:
                outputs.append(output)
        if cell.cell_type == "code":
            cell.outputs = outputs
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    return json.loads(nbformat.writes(notebook))


def main() -> None:
    """Kept for old programs: run the notebook that ``./job.json`` describes, into ``results/``."""
    job = json.loads(Path("job.json").read_text(encoding="utf-8"))
    source = nbformat.reads(Path(job["source"]).read_text(encoding="utf-8-sig"), as_version=4)
    kernel = Kernel(source.cells, Path(job.get("folder", ".")))
    try:
        notebook, files = kernel.run(job["timeout"], job.get("parameters"))
    except ValueError as error:
        sys.exit(str(error))
    Path("results").mkdir()
    for name, content in (files | {f"{job['name']}.ipynb": json.dumps(notebook).encode()}).items():
        Path("results", name).write_bytes(content)
