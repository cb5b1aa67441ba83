import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import kpcore

PACKAGE = Path(kpcore.__file__).parent


def python(code, folder=None):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).strip()


def test_the_physics_imports_no_plotting_and_no_jupyter():
    loaded = python("import sys, kpcore; print(*sys.modules)").split()
    unwanted = ("matplotlib", "IPython", "ipy", "jupyter", "papermill", "dask", "kpcore.companion")
    unwanted += ("numba",)  # until a solver is called
    assert not [name for name in loaded if name.startswith(unwanted)]


def test_kernels_import_only_from_their_own_package():
    for path in (PACKAGE / "_kernels").glob("[!_]*.py"):
        assert not re.search(r"^(from|import) kpcore(?!\._kernels)", path.read_text(), re.M)


@pytest.mark.guards
def test_compiled_code_is_reused_until_any_kernel_changes(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "kpcore", ignore=shutil.ignore_patterns("__pycache__"))
    code = (
        "import kpcore as kp; from kpcore._kernels.transfer import chain;"
        "print(kp.lyapunov(kp.Barriers([0, 1], 4), 5), sum(chain.stats.cache_hits.values()))"
    )
    value, hits = python(code, tmp_path).split()
    assert hits == "0"
    assert python(code, tmp_path).split() == [value, "1"]
    trig = tmp_path / "kpcore/_kernels/trig.py"  # not the file that holds `chain`
    trig.write_text(trig.read_text().replace("return d * horner", "return -d * horner"))
    assert python(code, tmp_path).split()[0] != value
