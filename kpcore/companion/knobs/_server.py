"""Serving the page with Voila, to this computer alone."""

import gc
import importlib.util
import logging
import os
import secrets
import tempfile
import threading
import webbrowser
from pathlib import Path

import nbformat

from kpcore.companion.build._lab import prefer_our_kernel
from kpcore.companion.catalogue import Entry
from kpcore.companion.knobs._recipe import recipe


def serve(entry: Entry, port: int, open_browser: bool) -> None:
    """Open the page at this figure, and serve it until Ctrl-C."""
    if not importlib.util.find_spec("voila"):
        raise ValueError("the knobs come with kpcore's extra 'knobs': pip install '.[knobs]'")
    recipe(entry)  # a notebook without an explorer is refused here, and not in the browser
    gc.set_threshold(100_000)  # imports and plots make many objects, and little garbage
    from voila.app import Voila

    class Server(Voila):
        def launch_browser(self) -> None:  # Voila's own would leave out the token
            address = f"{self.connection_url}?token={self.token}"
            print(f"The knobs are at {address}\nCtrl-C ends them.", flush=True)
            if open_browser:
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    first = str(entry.path.resolve()) if entry.path else entry.name
    # The page appears after the first cell, and can then say what the second is waiting for.
    imports = "import gc; gc.set_threshold(100_000)\nfrom kpcore.companion.knobs._page import Page"
    cells = [f"{imports}\npage = Page({str(Path.cwd())!r})", f"page.start({first!r})"]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    prefer_our_kernel()
    with tempfile.TemporaryDirectory() as folder:
        nbformat.write(notebook, path := Path(folder, "kpcore.ipynb"))
        options = ["--Voila.ip=127.0.0.1", f"--port={port}", "--Voila.log_level=ERROR"]
        options += ["--Voila.open_browser=True", "--progressive_rendering=True"]
        options += ["--MappingKernelManager.cull_idle_timeout=60"]  # if its page has been closed
        if os.name == "posix" and len(os.fsencode(folder)) < 45:  # a socket's path must be short
            options += ["--KernelManager.transport=ipc"]
        logging.getLogger("tornado").setLevel(logging.ERROR)
        Server.launch_instance([str(path), *options], token=secrets.token_hex(24))
