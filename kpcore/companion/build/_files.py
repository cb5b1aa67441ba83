"""The one way to replace a folder's files: all or none, under a lock, and losing nothing."""

import contextlib
import hashlib
import itertools
import json
import os
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

_PATIENCE = 60  # seconds to wait for another build, which needs a folder for far less


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def read_stamp(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_text()))
    except (OSError, ValueError, TypeError):
        return {}


def unchanged(folder: Path, digests: Mapping[str, str]) -> set[str]:
    """The files inside the folder that still have these digests."""
    inside = [name for name in digests if not Path(name).anchor and ".." not in Path(name).parts]
    present = [name for name in inside if (folder / name).is_file()]
    return {name for name in present if digest((folder / name).read_bytes()) == digests[name][:16]}


def replace(
    folder: Path,
    files: Mapping[str, bytes],
    stamp: Path,
    *,
    ours: Mapping[str, str] | None = None,
    leave_changed: bool = False,
    about: Mapping[str, Any] | None = None,
) -> list[str]:
    """Write `files` into the folder, and return lines for the user.

    The `stamp`, in some ``.build/``, lists what was written, and holds `about`. Only a file that
    is still as it says, or as `ours` says, is overwritten or removed. Any other that is in the way
    is first copied to ``kept/``, beside that ``.build/``; with `leave_changed` it stays in place.
    """
    with locked(stamp):
        earlier = read_stamp(stamp).get("outputs", {})
        removable = unchanged(folder, earlier) | unchanged(folder, ours or {})
        digests = {name: digest(content) for name, content in files.items()}
        differing = sorted(files.keys() - unchanged(folder, digests))
        theirs = [name for name in differing if name not in removable and (folder / name).exists()]
        notes = []
        if leave_changed:
            for name in theirs:
                differing.remove(name)
                if earlier.get(name) != digests[name]:
                    notes.append(f"{folder / name} stays; move it away to get the newer one")
        elif theirs:
            copies = {name: (folder / name).read_bytes() for name in theirs}
            place = keep(copies, stamp.parent.parent, folder.resolve().name)
            for name in theirs:
                notes += [f"{folder / name} may hold your changes; it is kept as {place / name}"]
            if len(notes) > 5:
                notes = [f"{len(notes)} files may hold your changes; they are kept in {place}"]
        changes: dict[Path, bytes | None] = {folder / name: files[name] for name in differing}
        changes |= {folder / name: None for name in removable - files.keys()}
        changes[stamp] = json.dumps({**(about or {}), "outputs": digests}).encode()
        _all_or_none(changes)
    return notes


@contextlib.contextmanager
def locked(stamp: Path) -> Iterator[None]:
    """Keep other builds away from the stamp's folder. Its holder may take the lock again."""
    stamp.parent.mkdir(parents=True, exist_ok=True)
    path = stamp.with_suffix(".lock")
    # A soft lock would outlive its owner.
    lock = FileLock(path, _PATIENCE, is_singleton=True, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        raise ValueError(f"another build has held {path} for {_PATIENCE} s; end it") from None
    except (OSError, NotImplementedError):
        pass  # some network disks have no locks
    try:
        yield
    finally:
        lock.release()


def check_writable(folder: Path) -> None:
    """Refuse, before anything is computed, a place that cannot take the results."""
    nearest = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        advice = "build elsewhere, with OUT=DIR for make or --out DIR"
        raise ValueError(f"cannot write into {nearest} ({error.strerror}); {advice}") from None


def _all_or_none(changes: Mapping[Path, bytes | None]) -> None:
    """Give each file its new content, where None means that it goes.

    Both its new and its earlier content are written first. So a full disk changes nothing, and
    going back takes no room.
    """
    with contextlib.ExitStack() as drafts:
        new, earlier, done = {}, {}, []
        try:
            for path, content in changes.items():
                new[path] = _draft(path, content, drafts)
                earlier[path] = _draft(path, path.read_bytes() if path.exists() else None, drafts)
            for path in changes:
                _move(new[path], path)
                done.append(path)
        except BaseException as error:
            try:
                while done:
                    _move(earlier[done[-1]], done[-1])
                    done.pop()
            except OSError:
                drafts.pop_all()  # they stay
                places = (f"{p} is new (before: {earlier[p] or 'no file'})" for p in done)
                raise OSError(f"the disk failed halfway ({error}): {'; '.join(places)}") from None
            if not isinstance(error, OSError):
                raise
            reason = f"{error.strerror or error}; is it open in another program, or the disk full?"
            raise OSError(error.errno, reason, str(path)) from None


def _draft(path: Path, content: bytes | None, drafts: contextlib.ExitStack) -> Path | None:
    if content is None:
        return None
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    drafts.callback(draft.unlink, missing_ok=True)
    draft.write_bytes(content)
    return draft


def _move(draft: Path | None, path: Path) -> None:
    if draft:
        os.replace(draft, path)
    else:
        path.unlink(missing_ok=True)


def keep(files: Mapping[str, bytes], out: Path, name: str) -> Path:
    """Write the files into a new folder ``out/kept/name-N``, and return that."""
    unseen_by_git(out / "kept")
    places = (out / "kept" / f"{name}-{number}" for number in itertools.count(1))
    place = next(place for place in places if not place.exists())
    _all_or_none({place / file: content for file, content in files.items()})
    return place


def unseen_by_git(folder: Path) -> None:
    """Make the folder, and have git ignore it."""
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / ".gitignore").exists():
        (folder / ".gitignore").write_text("*\n")
