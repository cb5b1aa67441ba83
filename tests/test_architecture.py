import ast
import graphlib
import os
import re
import shutil
import subprocess
import sys
from importlib.util import resolve_name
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


def test_what_notebooks_import_loads_neither_the_build_nor_the_site():
    helpers = "style, top_view, grids, chosen_ring, output, catalogue, parameters, explorer"
    loaded = python(f"import sys; from kpcore.companion import {helpers}; print(*sys.modules)")
    assert re.findall(r"kpcore\.companion\.(?:build|site)\b\S*", loaded) == []


def imports(package):
    """For each module, the package's modules that it imports, also inside functions."""
    files = {}
    for path in package.rglob("*.py"):
        name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        files[name.removesuffix(".__init__")] = path
    found = {name: set() for name in files}
    for name, path in files.items():
        home = ".".join(path.relative_to(package.parent).parent.parts)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                found[name].update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), home)
                members = (f"{source}.{alias.name}" for alias in node.names)
                found[name].update(member if member in files else source for member in members)
    return {name: (others & files.keys()) - {name} for name, others in found.items()}


def circle(package):
    """Modules that import each other, directly or through others; empty if there are none."""
    try:
        graphlib.TopologicalSorter(imports(package)).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def test_the_search_for_circles_can_fail(tmp_path):
    (tmp_path / "p").mkdir()
    (tmp_path / "p/a.py").write_text("from p import b")
    (tmp_path / "p/b.py").write_text("def later():\n    from .a import name")
    assert set(circle(tmp_path / "p")) == {"p.a", "p.b"}


def test_no_modules_import_each_other():
    assert circle(PACKAGE) == []


def logic(source):
    """The lines at which a module does more than import, and set names such as `__all__`."""

    def exports(node):
        match node:
            case ast.Import() | ast.ImportFrom() | ast.Expr(value=ast.Constant()):
                return True
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.Constant() | ast.List()):
                return name.startswith("__")
        return False

    return [node.lineno for node in ast.parse(source).body if not exports(node)]


def test_an_init_file_only_exports():
    assert logic("'Doc'\nfrom a import b\n__all__ = ['b']\nC = 1\ndef d(): ...\nb()") == [4, 5, 6]
    files = PACKAGE.rglob("__init__.py")
    assert [str(path.relative_to(PACKAGE)) for path in files if logic(path.read_bytes())] == []


def test_kernels_import_only_from_their_own_package():
    kernels = PACKAGE / "_kernels"
    for path in set(kernels.glob("*.py")) - {kernels / "decorators.py"}:
        assert not re.search(r"^(from|import) kpcore(?!\._kernels)", path.read_text("utf-8"), re.M)


def test_the_special_functions_import_nothing_that_stands_above_them():
    special = [used for name, used in imports(PACKAGE).items() if "._special" in name]
    rooms = {name.split(".")[1] for used in special for name in used}
    assert rooms <= {"_checks", "_kernels", "_special"}


@pytest.mark.guards
def test_compiled_code_is_reused_until_any_kernel_changes(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "kpcore", ignore=shutil.ignore_patterns("__pycache__"))
    code = (
        "import kpcore as kp; from kpcore._kernels.transfer import chain;"
        "print(kp.lyapunov(kp.Barriers([0, 1], 4), 5), len(chain.dispatcher.stats.cache_hits))"
    )
    value, hits = python(code, tmp_path).split()
    assert hits == "0"
    assert python(code, tmp_path).split() == [value, "1"]
    trig = tmp_path / "kpcore/_kernels/trig.py"  # not the file that holds `chain`
    trig.write_text(
        trig.read_text("utf-8").replace("return d * horner", "return -d * horner"), "utf-8"
    )
    assert python(code, tmp_path).split()[0] != value
