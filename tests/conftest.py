from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

# Only `make test-browser` installs the browser's driver.
collect_ignore = [
    path.name
    for path in Path(__file__).parent.glob("test_*.py")
    if not find_spec("playwright") and b"\nfrom playwright" in path.read_bytes()
]


@pytest.fixture
def rng():
    return np.random.default_rng(20190623)
