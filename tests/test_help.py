import inspect
import pydoc

import pytest

import kpcore as kp


@pytest.mark.parametrize("name", kp.__all__)
def test_help_shows_types_by_their_short_names(name):
    text = pydoc.render_doc(getattr(kp, name), renderer=pydoc.plaintext)
    assert inspect.getdoc(getattr(kp, name))
    assert "numpy." not in text
    assert "Union[" not in text
