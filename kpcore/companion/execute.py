"""Execute notebooks with papermill, in a process of its own, each in a fresh kernel.

The build runs this file by its path, and so spares it the import of the solvers. Each line on its
standard input names a scratch folder that holds ``job.json``. Results go to ``results/`` there,
``cell.txt`` names the cell that is running, and ``done.txt`` appears at the end, empty or with the
failure. When the input closes, however the build ended, this process and its kernel end too.
"""

import contextlib
import json
import logging
import os
import queue
import runpy
import shutil
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

# jsonschema spends a second importing this optional checker, which no notebook needs.
sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]

import nbformat  # noqa: E402
import papermill  # noqa: E402
import psutil  # noqa: E402
from jupyter_client import launch_kernel  # noqa: E402
from jupyter_client.provisioning import local_provisioner  # noqa: E402
from traitlets.config import Config  # noqa: E402

_KERNEL = "kpcore-build"
_TEMPLATE = runpy.run_path(str(Path(__file__).with_name("_template.py")))["Template"]()
# No debugger attaches to a build, and its modules live as long as the kernel does.
_LAUNCH = (
    "import gc, sys; sys.modules['debugpy'] = None; gc.set_threshold(100_000); "
    "sys.path[:] = filter(None, sys.path); "  # IPython adds the notebook's folder once it is up
    "from ipykernel.kernelapp import launch_new_instance; launch_new_instance()"
)


def _install_kernel(folder: Path) -> None:
    """Describe this very interpreter as a kernel, free of the user's own settings."""
    spec = folder / "kernels" / _KERNEL
    spec.mkdir(parents=True, exist_ok=True)
    argv = [sys.executable, "-c", _LAUNCH, "-f", "{connection_file}"]
    argv.append("--HistoryManager.enabled=False")
    kernel = {"argv": argv, "display_name": _KERNEL, "language": "python"}
    (spec / "kernel.json").write_text(json.dumps(kernel))
    (folder / "matplotlibrc").touch()
    os.environ.update(
        JUPYTER_PATH=str(folder),
        JUPYTER_RUNTIME_DIR=str(folder),
        IPYTHONDIR=str(folder),
        MATPLOTLIBRC=str(folder),
        OPENBLAS_NUM_THREADS="1",
    )
    root = Path(__file__).resolve().parents[2]
    if (root / "pyproject.toml").exists():  # a checkout runs its own code, whatever is installed
        paths = [str(root), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


def _note_cell(cell: Any, cell_index: int) -> None:
    first_line = cell.source.strip().partition("\n")[0]
    Path("cell.txt").write_text(f"cell {cell_index + 1} ({first_line[:60]})", encoding="utf-8")


def _tidy(notebook: Any) -> None:
    """Remove times, paths, random names and widgets."""
    for index, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.id, cell.metadata = f"cell-{index + 1}", {"tags": tags} if tags else {}
        outputs: list[Any] = []
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
            if outputs and "name" in output and outputs[-1].get("name") == output.name:
                outputs[-1].text += output.text  # where a stream is cut depends on timing
            else:
                outputs.append(output)
        if cell.cell_type == "code":
            cell.outputs = outputs
    notebook.nbformat_minor = 5
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }


def _execute(private: str) -> str:
    """Run the job in the current folder. Return why it failed, or nothing."""
    job = json.loads(Path("job.json").read_text(encoding="utf-8"))
    logging.disable(logging.CRITICAL)
    Path("results").mkdir()
    os.environ["KPCORE_OUTPUT"] = str(Path("results").resolve())
    source = nbformat.reads(Path(job["source"]).read_text(encoding="utf-8-sig"), as_version=4)
    nbformat.write(source, "source.ipynb")  # papermill would read braces in a path as a template
    forked = job.get("own_code") and job.get("one_of_many") and sys.platform == "linux"
    local_provisioner.launch_kernel = _TEMPLATE.launch if forked else launch_kernel
    # Sockets in a private folder cannot collide with another build's ports.
    usable = os.name == "posix" and len(private) < 80
    sockets = {"transport": "ipc", "ip": f"{private}/k"} if usable else {}
    try:
        notebook = papermill.execute_notebook(
            "source.ipynb",
            None,
            job.get("parameters"),
            kernel_name=_KERNEL,
            language="python",
            progress_bar=False,
            request_save_on_cell_execute=False,
            execution_timeout=job["timeout"],
            on_cell_execute=_note_cell,
            resources={"metadata": {"path": job.get("folder", ".")}},
            # A reader's code may have left a file open, which only a proper exit completes.
            shutdown_kernel="immediate" if job.get("own_code") else "graceful",
            config=Config(KernelManager=sockets),
        )
    except papermill.PapermillExecutionError as error:
        return f"{error.ename}: {' '.join(error.evalue.split())}"
    except TimeoutError:
        return f"it ran for more than {job['timeout']} s; see --timeout"
    _tidy(notebook)
    nbformat.write(notebook, f"results/{job['name']}.ipynb")
    return ""


def main() -> None:
    """Run the one job in the current folder."""
    with tempfile.TemporaryDirectory() as private:
        _install_kernel(Path(private))
        if failure := _execute(private):
            sys.exit(failure)


def _serve() -> None:
    private, jobs = tempfile.mkdtemp(), queue.SimpleQueue[str]()

    def listen() -> None:
        for line in sys.stdin:
            jobs.put(json.loads(line))
        for child in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()
        shutil.rmtree(private, ignore_errors=True)
        os._exit(0)

    _install_kernel(Path(private))
    threading.Thread(target=listen, daemon=True).start()
    while True:
        os.chdir(scratch := Path(jobs.get()))
        try:
            failure = _execute(private)
        except Exception as error:  # such as a kernel that died; the next job gets a new one
            failure = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
        os.chdir(private)
        (scratch / "done.part").write_text(failure, encoding="utf-8")
        (scratch / "done.part").replace(scratch / "done.txt")


if __name__ == "__main__":
    _serve()
