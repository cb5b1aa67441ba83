import io
import re
import shlex

import numpy as np
import pytest
from exploring import WITH_EXPLORERS, ends, open_explorer, run_notebook
from matplotlib.image import imread

from kpcore.companion import explorer as explorer_module
from kpcore.companion.catalogue import BY_NAME
from kpcore.companion.vocabulary import VOCABULARY

# The ends that are impossible, with a word of the reason. Everything else must draw.
REFUSED = {
    "k1": "below",
    "k2": "below",
    "k1_right": "below",
    "k2_right": "below",
    ("filter", "energy_low"): "gap|below",
    ("filter", "energy_high"): "gap|below",
    ("filter", "spacing"): "gap|cannot meet",
    ("filter", "strength"): "gap|cannot meet",
    ("filter", "n_barriers"): "cannot meet",
    ("filter", "sigma_u"): "cannot meet",
    ("filter", "swept"): "cannot meet",
    ("filter", "max_leak"): "cannot meet",
    ("directional_ring", "strength"): "gap",
    ("directional_ring", "n_barriers"): "gap",
    ("directional_ring", "energy"): "has a level",
    ("directional_ring", "sigma_u"): "has a level",
    ("cavity", "strength"): "U ≥ 0",
    ("cavity", "sigma_u"): "U ≥ 0",
    ("own_barriers", "energy_high"): "below",
}
# Controls that the default view does not use.
IDLE = {
    "fig03": {"k1", "k2", "as_published"},
    "fig04": {"as_published"},
    "fig05": {"as_published"},
    "fig06": {"as_published"},
    "own_barriers": {"barrier_file", "energy_low", "energy_high", "l"},
}


@pytest.mark.parametrize("entry", WITH_EXPLORERS, ids=lambda entry: entry.name)
def test_each_control_at_both_ends(entry, monkeypatch):
    real_render = explorer_module.render
    monkeypatch.setattr(explorer_module, "render", lambda fig, *_, **__: real_render(fig, 30, 0))
    explorer = open_explorer(entry)
    explorer.redraw()
    first = explorer.picture.value
    assert not explorer.message.value
    assert imread(io.BytesIO(first)).std() > 0.02
    for name, control in explorer.controls.items():
        start, changed = control.widget.value, False
        for end in ends(name, control):
            before = explorer.picture.value
            control.widget.value = end
            if "Not drawn" in (message := explorer.message.value):
                reason = REFUSED.get(name) or REFUSED.get((entry.name, name))
                assert reason, f"{name} = {end}: {message}"
                assert re.search(reason, message)
                assert explorer.picture.value == before
            changed |= explorer.picture.value != first or "Not drawn" in message
        assert changed or name in IDLE.get(entry.name, ()), f"{name} does nothing"
        control.widget.value = start
    assert explorer.picture.value == first


def test_reset_command_preview_and_full_size():
    explorer = open_explorer(BY_NAME["fig19"])
    explorer.redraw()
    paper = explorer.picture.value
    assert explorer.controls["eta"].widget.value == 0.25
    explorer.controls["k1"].widget.value = 0.1 + 0.2
    explorer.controls["bands"].widget.value = (2,)
    preview = explorer.picture.value
    assert (
        "kpcore figures 19 -p k1=0.3pi -p &#x27;bands=[2]&#x27; -p realisations="
        in explorer.command.value
    )
    explorer.full_button.click()
    assert explorer.picture.value != preview
    assert "realisations" not in explorer.command.value
    explorer.reset_button.click()
    assert explorer.controls["n_barriers"].value == 100
    assert explorer.picture.value == paper


def test_later_cells_cannot_change_an_explorer():
    namespace = run_notebook(BY_NAME["fig16"])
    explorer = namespace["explorer"]
    explorer.redraw()
    first = explorer.picture.value
    namespace.update(pi=3, np=None, kp=None, column=None, p=None, style=None)
    explorer.redraw()
    assert not explorer.message.value
    assert explorer.picture.value == first


def test_typed_text_stays_text():
    explorer = open_explorer(BY_NAME["own_barriers"])
    explorer.controls["barrier_file"].widget.value = "<img src=x>"
    assert "&lt;img src=x&gt;" in explorer.message.value


def test_a_warning_is_shown_beside_the_plot():
    explorer = open_explorer(BY_NAME["cavity"])
    explorer.controls["wedge_width"].widget.value = 0.05
    assert "too wide" in explorer.message.value
    assert explorer.picture.value


def test_the_command_reads_back_to_the_same_values(rng):
    p = run_notebook(BY_NAME["fig14"])["p"]
    for _ in range(50):
        changed = p.replace(
            k1=rng.uniform(0, 1), eta=np.pi / rng.integers(5, 200), sigma_u=rng.random()
        )
        typed = dict(word.split("=") for word in shlex.split(changed.command())[4::2])
        assert {n: VOCABULARY[n].read(n, text) for n, text in typed.items()} == changed.changes()
