import doctest
import inspect
import pydoc
import re

import pytest
from checkout import ROOT

import kpcore as kp


@pytest.mark.parametrize("name", kp.__all__)
def test_help_shows_types_by_their_short_names(name):
    text = pydoc.render_doc(getattr(kp, name), renderer=pydoc.plaintext)
    assert inspect.getdoc(getattr(kp, name))
    assert "numpy." not in text
    assert "Union[" not in text


@pytest.mark.parametrize("module", [kp.barriers, kp.disorder, kp.lattice, kp.ring, kp.sampling])
def test_the_docstrings_examples_hold(module):
    failed, tried = doctest.testmod(module)
    assert tried > failed == 0


def test_a_worker_can_import_the_dask_script_without_starting_a_cluster(monkeypatch):
    (script,) = re.findall(r"```py\n(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.S)

    def started(**_):
        raise InterruptedError

    monkeypatch.setattr("distributed.Client", started)
    exec(script, {"__name__": "__mp_main__"})
    with pytest.raises(InterruptedError):
        exec(script, {"__name__": "__main__"})


@pytest.mark.parametrize(
    "function", [kp.ring_averages, kp.most_localised_ring, kp.mean_log_transmission]
)
def test_an_ensemble_function_lists_its_arguments(function):
    listed = re.search(r"Parameters\n-+\n(.*)\n\nReturns", inspect.getdoc(function), re.S)[1]
    names = ", ".join(re.findall(r"^\S.*", listed, re.M)).split(", ")
    assert names == list(inspect.signature(function).parameters)
