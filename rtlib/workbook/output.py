"""Replace rtlib's files in an output folder all at once, without harming anything else in it.

For the change, every file becomes a link through one pointer. That is turned from the old files
to the new in a single step, and then the links become files again. So at every moment, and
after a kill, the folder holds one whole output.
"""

import contextlib
import json
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock

from rtlib.checks import InputError, require

MANIFEST = ".rtlib-output.json"
_WORK, _LOCK = ".rtlib-incoming", ".rtlib-lock"


def _manifest(out: Path) -> dict[str, Any]:
    try:
        return json.loads((out / MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {"key": None, "files": []}


def _names(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _duplicate(source: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        copy.hardlink_to(source)
    except OSError:  # Some file systems have no hard links.
        shutil.copy2(source, copy)


def _settle(out: Path) -> None:
    """Turn the links into the files that they point to, and clear away the rest."""
    work = out / _WORK
    for name in _names(work / "old") | _names(work / "new") if (work / "now").exists() else []:
        if (out / name).is_symlink() and _WORK in (out / name).readlink().parts:
            if (work / "now" / name).exists():  # A rename takes no room, should the disk be full.
                (work / "now" / name).replace(out / name)
            else:
                (out / name).unlink()
    shutil.rmtree(work, ignore_errors=True)


@contextlib.contextmanager
def _alone_in(out: Path) -> Iterator[None]:
    """Wait for any other build, and finish what a killed one left."""
    with FileLock(out / _LOCK):
        _settle(out)
        yield


def _if_ours(out: Path) -> contextlib.AbstractContextManager[None]:
    return _alone_in(out) if (out / _WORK).exists() else contextlib.nullcontext()


def is_current(out: Path, key: str) -> bool:
    """Whether the folder already holds the whole output with this key."""
    with _if_ours(out):
        manifest = _manifest(out)
        return manifest["key"] == key and all((out / n).is_file() for n in manifest["files"])


def _require_free(out: Path, names: Iterable[str]) -> None:
    ours = set(_manifest(out)["files"])
    for name in names:
        path = out / name
        taken = path.is_dir() or (name not in ours and (path.exists() or path.is_symlink()))
        blocker = path if taken else next(filter(Path.is_file, path.parents), None)
        require(
            blocker is None,
            f"{blocker} is in the way, and rtlib did not write it. Choose another output folder.",
        )


def require_free(out: Path, names: Collection[str]) -> None:
    """Refuse to go on if any of these names is taken by something that rtlib did not write."""
    try:
        _require_free(out, names)
    except InputError:
        if not (out / _LOCK).exists():
            raise
        with _alone_in(out):  # Another build may have been changing the folder.
            _require_free(out, names)


def _point(link: Path, target: Path, work: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    (work / "link").symlink_to(os.path.relpath(target, link.parent.resolve()))
    (work / "link").replace(link)


def _swap(out: Path, earlier: set[str]) -> None:
    work = out / _WORK
    names = _names(work / "new")
    (work / "old").mkdir()
    try:
        (work / "now").symlink_to("old", target_is_directory=True)
    except OSError:  # Windows may forbid links. Quick renames are then the best there is.
        for name in sorted(names, key=lambda name: (name != MANIFEST, name.endswith(".html"))):
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            (work / "new" / name).replace(out / name)
        for name in earlier - names:
            (out / name).unlink()
        return
    for name in earlier:
        _duplicate(out / name, work / "old" / name)
    for name in earlier | names:
        _point(out / name, work / "now" / name, work)
    _point(work / "now", work / "new", work)


def publish(finished: Path, out: Path, key: str | None = None) -> None:
    """Replace rtlib's earlier files in `out` by those in `finished`."""
    names, out = _names(finished), out.resolve()
    require_free(out, names)
    out.mkdir(parents=True, exist_ok=True)
    with _alone_in(out):
        _require_free(out, names)
        earlier = {
            name
            for name in [MANIFEST, *_manifest(out)["files"]]
            if (out / name).is_file()
            and (out / name).resolve().is_relative_to(out)
            and ".." not in name.split("/")
        }
        try:
            new = shutil.copytree(finished, out / _WORK / "new")
            manifest = json.dumps({"key": key, "files": sorted(names)}, indent=0)
            (new / MANIFEST).write_text(manifest, encoding="utf-8")
            _swap(out, earlier)
        except shutil.Error as error:  # It lists every file that failed.
            raise OSError(f"Could not write to {out}: {error.args[0][0][2]}") from None
        finally:
            _settle(out)
