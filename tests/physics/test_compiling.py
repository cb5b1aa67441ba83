"""The compiled solvers run whatever becomes of their cache, and say when they are compiled."""

import errno
import importlib.util
import sys

import pytest

import kpcore as kp
from kpcore._kernels import transfer
from kpcore._parallel import compiler


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Make one small kernel anew, as a new process would."""
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr(compiler, "is_watched", lambda: True)
    (tmp_path / "small.py").write_text("def double(x):\n    return 2 * x\n")
    spec = importlib.util.spec_from_file_location("small", tmp_path / "small.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setitem(sys.modules, "small", module)
    return lambda: compiler.Deferred(module.double, {}, stored=True)


def failing(code):
    def fail(*_):
        raise OSError(code, "as the system would say")

    return fail


def test_compiling_is_announced_once_and_only_to_somebody(fresh, capsys, monkeypatch):
    assert fresh()(2) == 4
    assert "compiling the solver small.double" in capsys.readouterr().err
    assert fresh()(2) == 4
    monkeypatch.setattr(compiler, "is_watched", lambda: False)
    assert fresh()(2.5) == 5
    assert capsys.readouterr().err == ""


def test_no_writable_folder(fresh, capsys, monkeypatch):
    monkeypatch.setattr("tempfile.TemporaryFile", lambda **_: failing(errno.EROFS)())
    assert fresh()(2) == 4
    assert "no folder is writable" in capsys.readouterr().err


def test_a_full_disk(fresh, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("os.replace", failing(errno.ENOSPC))
    assert fresh()(2) == 4
    assert not list(tmp_path.rglob("*.nb?"))
    assert capsys.readouterr().err.count("compiling") == 1


def test_a_damaged_cache_on_a_full_disk(fresh, monkeypatch, tmp_path):
    fresh()(2)
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    monkeypatch.setattr("os.replace", failing(errno.ENOSPC))
    assert fresh()(2) == 4


@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_a_cache_file_cut_short_is_replaced(fresh, tmp_path, kind):
    fresh()(2)
    (path,) = tmp_path.rglob(f"*.{kind}")
    path.write_bytes(path.read_bytes()[:40])
    assert fresh()(2) == 4
    again = fresh()
    assert (again(2), sum(again.dispatcher.stats.cache_hits.values())) == (4, 1)


def test_a_wave_and_a_transmission_share_one_compiled_kernel():
    barriers = kp.Barriers([1, 2], 1)
    kp.scattering(barriers, 1).wave(1.5)
    kp.log_transmission(barriers, 1)
    assert len(transfer.radial.dispatcher.signatures) == 1
