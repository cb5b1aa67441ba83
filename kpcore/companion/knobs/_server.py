"""Serving the page with Voila, to this computer alone."""

import html
import importlib.util
import logging
import os
import secrets
import tempfile
import threading
import webbrowser
from pathlib import Path
from typing import Any

import nbformat
from tornado.ioloop import PeriodicCallback
from tornado.web import RequestHandler

from kpcore.companion import _garbage
from kpcore.companion.build._lab import prefer_our_kernel
from kpcore.companion.catalogue import Entry
from kpcore.companion.knobs._recipe import recipe

#: Voila's page would otherwise wait for two style sheets from the internet.
_OWN_FILES_ONLY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob: ws:"


class _NoToken(RequestHandler):
    """In place of Jupyter's login page, whose advice does not hold for this server."""

    def get(self) -> None:
        self.set_status(403)
        self.write(
            "<title>kpcore</title><p>This browser is not let in yet. First open the address that "
            "<code>make knobs</code> printed, which ends in a token. Then try your link again."
        )


def serve(entry: Entry, port: int, open_browser: bool) -> None:
    """Open the page at this figure, and serve it until Ctrl-C."""
    if not importlib.util.find_spec("voila"):
        raise ValueError("the knobs come with kpcore's extra 'knobs': pip install '.[knobs]'")
    _garbage.collect_seldom()
    recipe(entry)  # a notebook without an explorer is refused here, and not in the browser
    from voila.app import Voila

    from kpcore.companion.knobs._lifeline import Lifeline

    class Server(Voila):
        def init_handlers(self) -> list[Any]:
            ours = [(r"/lifeline/([\w-]+)", Lifeline), ("/login", _NoToken)]
            return [*ours, *super().init_handlers()]

        def listen(self) -> None:
            PeriodicCallback(lambda: None, 500).start()  # Windows sees Ctrl-C only when awake
            super().listen()

        def launch_browser(self) -> None:  # Voila's own would leave out the token
            if self.port != port:
                print(f"Port {port} is busy, so the knobs use {self.port}: forward that one.")
            address = f"{self.connection_url}?token={self.token}"
            print(f"The knobs are at {address}")
            print("Open that address if no page appears. Ctrl-C ends them.", flush=True)
            if open_browser:
                _open_in_browser(address, Path(self.connection_dir))

    with tempfile.TemporaryDirectory() as folder:
        nbformat.write(_notebook(entry), path := Path(folder, "kpcore.ipynb"))
        _set_up_kernels(Path(folder))
        options = ["--Voila.ip=127.0.0.1", f"--port={port}", "--Voila.log_level=ERROR"]
        options += ["--Voila.open_browser=True", "--progressive_rendering=True"]
        options += ["--KernelManager.autorestart=False"]  # a new kernel would not know the page
        options += ["--MappingKernelManager.cull_idle_timeout=60"]  # if its page never loaded
        if os.name == "posix" and len(os.fsencode(folder)) < 45:  # a socket's path must be short
            options += ["--KernelManager.transport=ipc"]
        logging.getLogger("tornado").setLevel(logging.ERROR)
        Server.launch_instance(
            [str(path), *options],
            token=secrets.token_hex(24),
            config_file_paths=[],  # not the user's voila.json
            tornado_settings={
                "headers": {"Content-Security-Policy": _OWN_FILES_ONLY},
                "static_path": folder,  # without one, a request for a lost kernel logs a traceback
            },
        )


def _open_in_browser(address: str, private: Path) -> None:
    """Go through a file, since other users can read the browser's command line, token and all."""
    door = private / "knobs.html"
    door.write_text(f'<meta http-equiv="refresh" content="0;url={html.escape(address)}">')
    threading.Thread(target=webbrowser.open, args=[door.as_uri()], daemon=True).start()


def _notebook(entry: Entry) -> Any:
    """What Voila serves: the page's style and scripts, and a cell that makes its widgets."""
    here = Path(__file__).parent
    files = here / "page.css", here / "page.js", here.parent / "explorer/names.js"
    css, *scripts = (file.read_text(encoding="utf-8") for file in files)
    head = f"<style>{css}</style>\n\n<script>{''.join(scripts)}</script>"
    first = str(entry.path.resolve()) if entry.path else entry.name
    code = f"from kpcore.companion.knobs._page import Page\nPage({str(Path.cwd())!r}, {first!r});"
    cells = [nbformat.v4.new_markdown_cell(head), nbformat.v4.new_code_cell(code)]
    kernel = {"name": "python3", "display_name": "", "language": "python"}
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def _set_up_kernels(private: Path) -> None:
    """As in a build, they are free of the user's own settings for IPython and matplotlib."""
    prefer_our_kernel()
    (private / "matplotlibrc").touch()
    os.environ.update(IPYTHONDIR=str(private), MATPLOTLIBRC=str(private), OPENBLAS_NUM_THREADS="1")
    os.environ["PYTHONSTARTUP"] = _garbage.__file__
