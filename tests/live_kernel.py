"""A real kernel, driven as a browser would drive it, for the tests and the benchmarks."""

import contextlib
import queue
import time

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager


class LiveKernel:
    def __init__(self, manager, client):
        self.manager, self._client = manager, client
        self.widgets = {}  # the state of each, by its model's id
        self.printed, self._idle = [], set()

    def _hear(self):
        with contextlib.suppress(queue.Empty):
            message = self._client.get_iopub_msg(timeout=0.05)
            kind, content = message["msg_type"], message["content"]
            if kind in ("comm_open", "comm_msg"):
                state = content["data"].get("state", {})
                self.widgets.setdefault(content["comm_id"], {}).update(state)
            elif kind == "stream":
                self.printed.append(content["text"])
            elif kind == "error":
                self.printed.append(f"{content['ename']}: {content['evalue']}")
            elif content.get("execution_state") == "idle":
                self._idle.add(message["parent_header"].get("msg_id"))

    def wait_until(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, self.printed
            self._hear()

    def start_cell(self, code):
        return self._client.execute(code, stop_on_error=False)

    def run(self, code):
        """Run a cell, and return what the kernel has printed since the last one."""
        request = self.start_cell(code)
        self.wait_until(lambda: request in self._idle)
        printed, self.printed = "".join(self.printed), []
        return printed.strip()

    def send(self, widget, **data):
        content = {"comm_id": widget, "data": data}
        self._client.shell_channel.send(self._client.session.msg("comm_msg", content))


class LiveExplorer:
    """The kernel's variable `explorer`."""

    def __init__(self, kernel):
        self._kernel = kernel
        ids = "{n: w.model_id for n, w in vars(explorer._panel).items() if hasattr(w, 'model_id')}"
        fields = "{n: c.field.model_id for n, c in explorer.controls.items() if c.field}"
        self._ids, self._fields = eval(kernel.run(f"print([{ids}, {fields}])"))

    def type_in(self, name, text):
        state = {"value": text}
        self._kernel.send(self._fields[name], method="update", state=state, buffer_paths=[])

    def press(self, button):
        self._kernel.send(
            self._ids[f"{button}_button"], method="custom", content={"event": "click"}
        )

    def text(self, widget):
        return self._kernel.widgets[self._ids[widget]]["value"]

    def wait_for(self, widget, words):
        self._kernel.wait_until(lambda: words in self.text(widget))


@contextlib.contextmanager
def live_kernel(folder):
    specs = KernelSpecManager(kernel_dirs=[])  # then "python3" is this interpreter
    manager = KernelManager(kernel_spec_manager=specs, connection_file=str(folder / "kernel.json"))
    manager.start_kernel(cwd=str(folder), extra_arguments=[f"--ipython-dir={folder}"])
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(120)
        yield LiveKernel(manager, client)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
