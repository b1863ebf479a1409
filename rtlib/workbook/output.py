"""Move finished files into an output folder without harming anything else in it."""

import json
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rtlib.checks import require

MANIFEST = ".rtlib-output.json"
_INCOMING = ".rtlib-incoming"


def _manifest(out: Path) -> dict[str, Any]:
    try:
        return json.loads((out / MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {"key": None, "files": []}


def _write_manifest(out: Path, key: str | None, files: Iterable[str]) -> None:
    draft = out / _INCOMING / MANIFEST
    draft.write_text(json.dumps({"key": key, "files": sorted(files)}, indent=0), encoding="utf-8")
    draft.replace(out / MANIFEST)


def is_current(out: Path, key: str) -> bool:
    """Whether the folder already holds the whole output with this key."""
    manifest = _manifest(out)
    return manifest["key"] == key and all((out / name).is_file() for name in manifest["files"])


def require_free(out: Path, names: Iterable[str]) -> None:
    """Refuse to go on if any of these names is taken by something that rtlib did not write."""
    ours = set(_manifest(out)["files"])
    for name in names:
        path = out / name
        taken = path.is_dir() or (name not in ours and (path.exists() or path.is_symlink()))
        blocker = path if taken else next(filter(Path.is_file, path.parents), None)
        require(
            blocker is None,
            f"{blocker} is in the way, and rtlib did not write it. Choose another output folder.",
        )


def publish(finished: Path, out: Path, key: str | None = None) -> None:
    """Replace rtlib's earlier files in `out` by those in `finished`."""
    names = {p.relative_to(finished).as_posix() for p in finished.rglob("*") if p.is_file()}
    require_free(out, names)
    earlier = set(_manifest(out)["files"])
    # The slow copy goes to a side folder, so the old output stays whole until the quick renames.
    shutil.rmtree(out / _INCOMING, ignore_errors=True)
    shutil.copytree(finished, out / _INCOMING)
    _write_manifest(out, None, earlier | names)

    def move_in() -> None:
        for name in sorted(names, key=lambda name: name.endswith(".html")):
            if (out / _INCOMING / name).exists():
                (out / name).parent.mkdir(parents=True, exist_ok=True)
                (out / _INCOMING / name).replace(out / name)

    try:
        move_in()
    except KeyboardInterrupt:
        move_in()
        raise
    for name in earlier - names:
        if (out / name).resolve().is_relative_to(out.resolve()):
            (out / name).unlink(missing_ok=True)
    _write_manifest(out, key, names)
    shutil.rmtree(out / _INCOMING)
