"""Execute one notebook with papermill, in a process of its own.

The build runs this file by its path, in a scratch folder that holds ``job.json``, and so spares it
the import of the solvers. Results go to ``results/``; ``cell.txt`` names the cell that is running.
"""

import json
import logging
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

# jsonschema spends a second importing this optional checker, which no notebook needs.
sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]

import nbformat  # noqa: E402
import papermill  # noqa: E402
from traitlets.config import Config  # noqa: E402

_KERNEL = "kpcore-build"


def _install_kernel(folder: Path) -> None:
    """Describe this very interpreter as a kernel, free of the user's own settings."""
    spec = folder / "kernels" / _KERNEL
    spec.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    argv.append("--HistoryManager.enabled=False")
    kernel = {"argv": argv, "display_name": _KERNEL, "language": "python"}
    (spec / "kernel.json").write_text(json.dumps(kernel))
    (folder / "matplotlibrc").touch()
    os.environ.update(
        JUPYTER_PATH=str(folder),
        IPYTHONDIR=str(folder),
        MATPLOTLIBRC=str(folder),
        KPCORE_OUTPUT=str(Path("results").resolve()),
        OPENBLAS_NUM_THREADS="1",
    )
    root = Path(__file__).resolve().parents[2]
    if (root / "pyproject.toml").exists():  # a checkout runs its own code, whatever is installed
        paths = [str(root), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


def _note_cell(cell: Any, cell_index: int) -> None:
    first_line = cell.source.strip().partition("\n")[0]
    Path("cell.txt").write_text(f"cell {cell_index + 1} ({first_line[:60]})", encoding="utf-8")


def _tidy(notebook: Any, job: dict[str, Any]) -> None:
    """Remove times, paths, random names and widgets, and record how the notebook was made."""
    first = notebook.cells[0]
    if first.cell_type == "markdown":
        first.source = re.sub(r"\A# .*", lambda _: f"# {job['title']}", first.source)
    built_with = ", ".join(f"{name} {v}" for name, v in job["record"]["versions"].items())
    notebook.cells.append(nbformat.v4.new_markdown_cell(f"*Built with {built_with}.*"))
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
        "kpcore": job["record"],
    }


def main() -> None:
    job = json.loads(Path("job.json").read_text(encoding="utf-8"))
    logging.disable(logging.CRITICAL)
    Path("results").mkdir()
    source = nbformat.reads(Path(job["source"]).read_text(encoding="utf-8-sig"), as_version=4)
    nbformat.write(source, "source.ipynb")  # papermill would read braces in a path as a template
    with tempfile.TemporaryDirectory() as folder:
        _install_kernel(Path(folder))
        # Sockets in a private folder cannot collide with another build's ports.
        private = {"transport": "ipc", "ip": f"{folder}/k"}
        usable = os.name == "posix" and len(folder) < 80
        try:
            notebook = papermill.execute_notebook(
                "source.ipynb",
                None,
                job["parameters"],
                kernel_name=_KERNEL,
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                execution_timeout=job["timeout"],
                on_cell_execute=_note_cell,
                config=Config(KernelManager=private if usable else {}),
            )
        except papermill.PapermillExecutionError as error:
            sys.exit(f"{error.ename}: {' '.join(error.evalue.split())}")
        except TimeoutError:
            sys.exit(f"it ran for more than {job['timeout']} s; see --timeout")
    _tidy(notebook, job)
    nbformat.write(notebook, f"results/{job['name']}.ipynb")


if __name__ == "__main__":
    main()
