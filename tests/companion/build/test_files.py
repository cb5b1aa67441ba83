"""Replacing a folder's files."""

import errno
import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from checkout import needs_posix
from filelock import FileLock

from kpcore.companion.build import _files


def contents(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def replace(tmp_path):
    return lambda files: _files.replace(tmp_path / "f", files, tmp_path / ".build/f.json")


def test_nothing_that_a_user_wrote_is_ever_lost(replace, tmp_path, rng):
    names, folder, mine = ["a", "b", "c/d", "e"], tmp_path / "f", {}
    for step in range(60):
        files = {str(name): b"built %d" % rng.integers(2) for name in rng.choice(names, 2)}
        replace(files)
        found = contents(folder)
        assert {name: text for name, text in found.items() if text.startswith(b"built")} == files
        assert set(mine.values()) <= set(contents(tmp_path).values())
        name = str(rng.choice(["a", "b", "e", "notes"]))
        mine = {n: text for n, text in mine.items() if text != found.get(name)}  # the user's doing
        mine[step] = b"mine %d" % step
        (folder / name).write_bytes(mine[step])
    assert list(tmp_path.glob("kept/f-*/*"))


@pytest.mark.parametrize("error", [PermissionError(errno.EACCES, "in use"), KeyboardInterrupt()])
def test_a_file_that_cannot_be_replaced_leaves_one_whole_run(replace, tmp_path, monkeypatch, error):
    replace(old := {"a.csv": b"1", "b.pdf": b"1", "gone.png": b"1"})
    real = os.replace

    def refuse(source, target):
        if target.name == "b.pdf":
            raise error
        real(source, target)

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(type(error)) as caught:
        replace({"a.csv": b"2", "added.png": b"2", "b.pdf": b"2"})
    assert contents(tmp_path / "f") == old
    assert isinstance(error, KeyboardInterrupt) or "b.pdf" in str(caught.value)
    monkeypatch.undo()
    assert replace({"a.csv": b"3"}) == []


def failing_after(successes, function):
    calls = []

    def until_full(*arguments):
        calls.append(arguments)
        if len(calls) > successes:
            raise OSError(errno.ENOSPC, "No space left on device")
        return function(*arguments)

    return until_full


@pytest.mark.parametrize("successes", range(6))
def test_a_disk_that_stays_full_changes_nothing(replace, tmp_path, monkeypatch, successes):
    replace(old := {"a.csv": b"1", "b.pdf": b"1"})
    monkeypatch.setattr(Path, "write_bytes", failing_after(successes, Path.write_bytes))
    with pytest.raises(OSError, match="disk full"):
        replace({"a.csv": b"2", "b.pdf": b"2"})
    assert contents(tmp_path / "f") == old


def test_if_even_going_back_fails_the_error_says_what_is_where(replace, monkeypatch):
    replace({"a.csv": b"1", "b.pdf": b"1"})
    monkeypatch.setattr(os, "replace", failing_after(1, os.replace))
    with pytest.raises(OSError, match="halfway") as caught:
        replace({"a.csv": b"2", "b.pdf": b"2"})
    (paths,) = re.findall(r": (\S+) is new \(before: (\S+)\)", str(caught.value))
    assert [Path(path).read_bytes() for path in paths] == [b"2", b"1"]


@needs_posix("fcntl")
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS])
def test_a_disk_without_locks_gets_its_files(replace, tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    (tmp_path / ".build").mkdir()
    (tmp_path / ".build/f.lock").touch()  # as a build on another disk leaves it
    monkeypatch.setattr("fcntl.flock", refuse)
    replace({"a": b"1"})
    assert contents(tmp_path / "f") == {"a": b"1"}


def test_writers_take_turns(replace, tmp_path):
    runs = [{f"{n}.csv": b"%d" % run for n in range(run % 3, 20)} for run in range(24)]
    with ThreadPoolExecutor(4) as pool:
        assert not any(pool.map(replace, runs))
    assert contents(tmp_path / "f") in runs


def test_a_stamp_cannot_reach_outside_its_folder(replace, tmp_path):
    replace({"a": b"1"})
    (tmp_path / "thesis").write_bytes(b"1")
    stamp = tmp_path / ".build/f.json"
    stamp.write_text(stamp.read_text("utf-8").replace('"a"', '"../thesis"'), "utf-8")
    replace({})
    assert (tmp_path / "thesis").exists()


def test_nobody_waits_for_ever_on_another_build(replace, tmp_path, monkeypatch):
    replace({"a": b"1"})
    monkeypatch.setattr(_files, "_PATIENCE", 0.1)
    with FileLock(tmp_path / ".build/f.lock"), pytest.raises(ValueError, match="another build"):
        replace({"a": b"2"})
    assert contents(tmp_path / "f") == {"a": b"1"}


@pytest.mark.parametrize("line", ["figures 15", "sweep 15 spacing 1 2"])
def test_a_read_only_place_is_refused_at_once(kpcore, line, monkeypatch):
    def refuse(**_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    monkeypatch.setattr("tempfile.TemporaryFile", refuse)
    assert "(Read-only file system); build elsewhere, with OUT=" in kpcore(line, 2)
