"""Start kernels as forks of a process that has imported the libraries, and done nothing else.

Importing them takes longer than most notebooks compute. Each kernel is still a new process, in
which no other notebook has run. This is for Linux, where forking after those imports is safe.
`execute.py` loads this file by its path, and so does the template itself.
"""

import gc
import importlib
import json
import os
import signal
import subprocess
import sys
from typing import Any

import psutil

_LIBRARIES = (
    "ipykernel.kernelapp",
    "matplotlib.figure",
    "matplotlib.backends.backend_pdf",
    "scipy.optimize.elementwise",
    "numba.core.registry",
)


class _Kernel(psutil.Process):
    """What Jupyter asks of a `subprocess.Popen`."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        return None if self.is_running() else 0


class Template:
    def __init__(self) -> None:
        self._process: Any = None

    def launch(self, command: list[str], env: dict[str, str], cwd: str, **_: Any) -> _Kernel:
        """Stands in for `jupyter_client.launch_kernel`."""
        if self._process is None or self._process.poll() is not None:
            pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            self._process = subprocess.Popen([sys.executable, "-P", __file__], env=env, **pipes)
        order = command[command.index("-f") :], env, cwd
        print(json.dumps(order), file=self._process.stdin, flush=True)
        if not (pid := self._process.stdout.readline()):
            raise RuntimeError(f"the kernel could not import {', '.join(_LIBRARIES)}")
        return _Kernel(int(pid))


def _serve() -> None:
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    sys.modules["debugpy"] = None  # type: ignore[assignment]
    gc.set_threshold(100_000)
    for name in _LIBRARIES:
        importlib.import_module(name)
    sys.modules["numba.core.registry"].cpu_target.target_context.refresh()
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # the system reaps the kernels
    for line in sys.stdin:
        if os.fork() == 0:
            try:
                os.setsid()  # before Jupyter learns of it, since it kills the whole group
                with replies:
                    print(os.getpid(), file=replies)
                _be_a_kernel(*json.loads(line))
            finally:
                os._exit(0)


def _be_a_kernel(arguments: list[str], environment: dict[str, str], folder: str) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.environ.update(environment)
    os.chdir(folder)
    arguments.append(f"--IPKernelApp.parent_handle={os.getppid()}")
    sys.modules["ipykernel.kernelapp"].launch_new_instance(arguments)


if __name__ == "__main__":
    _serve()
