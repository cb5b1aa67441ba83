"""A stopped computation is over. A real kernel runs it, with no browser."""

import socket

import numpy as np
import pytest
from live_kernel import LiveExplorer, live_kernel

NOTEBOOK = """import socket, threading, time
import matplotlib.pyplot as plt
import numpy as np
from kpcore.companion.explorer import explore
from kpcore.companion.parameters import read_parameters

def pause():
    '''A call of C that hears no interrupt, and lasts until the test closes its end.'''
    with socket.create_connection(("127.0.0.1", port)) as line:
        line.recv(1)

def compute(p):
    if p.how == "in C":
        np.random.rand()
        pause()
    if p.how == "deaf":
        try:
            pause()
        except KeyboardInterrupt:
            while True:
                time.sleep(0.01)
    return {"x": [0, len(p.how)]}

def draw(p, table):
    plt.plot(table["x"])
    if p.how == "in draw":
        pause()
    if p.how == "in matplotlib":
        plt.gca().xaxis.set_major_formatter(lambda *_: pause() or 1 / 0)
    return plt.gcf()

explorer = explore(read_parameters(globals()), compute, draw)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("kernel")


@pytest.fixture(scope="module")
def kernel(folder):
    with live_kernel(folder) as kernel:
        yield kernel


@pytest.fixture
def door():
    with socket.create_server(("127.0.0.1", 0)) as door:
        door.settimeout(120)
        yield door


@pytest.fixture
def explorer(kernel, door):
    kernel.run(f"port = {door.getsockname()[1]}")
    kernel.run('figure = "mine"\nhow = "quick"')
    assert not kernel.run(NOTEBOOK)
    return LiveExplorer(kernel)


@pytest.mark.parametrize("how", ["in C", "deaf", "in draw", "in matplotlib"])
def test_stop_waits_for_the_end_and_keeps_nothing(kernel, explorer, door, how):
    explorer.type_in("how", how)
    with door.accept()[0]:
        explorer.press("stop")
        explorer.wait_for("status", "Stopping…")
        assert not explorer.text("message")
    explorer.wait_for("message", "Stopped.")
    assert "#c0392b" not in explorer.text("message")
    explorer.wait_for("status", "out of date")
    assert kernel.run("print(plt.get_fignums(), explorer._view.p.how)") == "[] quick"


def test_a_cell_waits_too_and_its_seed_holds(kernel, explorer, door):
    explorer.type_in("how", "in C")
    with door.accept()[0]:
        kernel.start_cell("np.random.seed(42)\nrunning = str(threading.enumerate())")
        explorer.wait_for("status", "Stopping…")
        kernel.manager.interrupt_kernel()  # an impatient reader
    explorer.wait_for("message", "Stopped.")
    assert float(kernel.run("print(np.random.rand())")) == np.random.RandomState(42).rand()
    assert "(run)" not in kernel.run("print(running)")


def test_a_change_ends_a_slow_one_and_only_the_newest_is_drawn(kernel, explorer, door):
    explorer.type_in("how", "in draw")
    with door.accept()[0]:
        explorer.type_in("how", "in C")  # it would never end
        explorer.type_in("how", "newest")
        explorer.wait_for("status", "Stopping…")
    explorer.wait_for("command", "how=newest")
    first_curves = "[list(c.get_ydata()) for c in explorer._view.figure.axes[0].lines]"
    assert kernel.run(f"print(np.array({first_curves}).tolist())") == "[[0, 6], [0, 5]]"  # faint


def test_stop_ends_the_waiting_one_too_and_has_the_last_word(kernel, explorer, door):
    explorer.type_in("how", "in C")
    with door.accept()[0]:
        explorer.type_in("how", "waiting")
        explorer.press("stop")
        explorer.wait_for("message", "Stopped.")  # of the waiting one
        explorer.wait_for("status", "out of date")
        explorer.wait_for("status", "Stopping…")
    explorer.wait_for("status", "out of date")
    assert "Stopped." in explorer.text("message")
    assert kernel.run("print(explorer._view.p.how)") == "quick"


def test_the_kernels_interrupt_stops_it(kernel, explorer, door):
    explorer.type_in("how", "in C")
    with door.accept()[0]:
        explorer.wait_for("status", " s")
        kernel.manager.interrupt_kernel()
        explorer.wait_for("status", "Stopping…")
    explorer.wait_for("message", "Stopped.")


def test_saving_too_early_leaves_a_message_that_stays(explorer, door, folder):
    explorer.type_in("how", "in C")
    with door.accept()[0]:
        explorer.press("csv")
        explorer.type_in("how", "other")
        explorer.wait_for("status", "Stopping…")
    explorer.wait_for("command", "how=other")
    assert "Not saved" in explorer.text("message")
    explorer.press("csv")
    explorer.wait_for("message", "Saved view_mine_1.csv")
    assert (folder / "view_mine_1.csv").read_text("utf-8") == "x\n0\n5\n"
