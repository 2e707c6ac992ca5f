"""Writing to disk so that a crash or a power cut leaves the old state or the new, and nothing between."""

import errno
import os
import secrets
import stat
import sys
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from shutil import rmtree
from typing import TypeVar

from filelock import FileLock

Result = TypeVar("Result")

_LEFTOVER = ".partial-"
_RETRY_SECONDS = (0.002, 0.01, 0.05, 0.2)


def patiently(act: Callable[[], Result]) -> Result:
    """Retry briefly: Windows and network drives refuse a file while another process has it open."""
    for pause in _RETRY_SECONDS:
        with suppress(PermissionError):
            return act()
        time.sleep(pause)
    return act()


def write_file(path: Path, content: bytes) -> None:
    """Create or replace a file in one step. A file that is replaced keeps its permissions."""
    draft = _draft_beside(path)
    try:
        _write(draft, content, path.stat() if path.exists() else None)
        patiently(lambda: draft.replace(path))
    finally:
        draft.unlink(missing_ok=True)
    _sync(path.parent)


def write_folder(path: Path, files: Mapping[str, bytes]) -> None:
    """Create a private folder, with its files, in one step."""
    draft = _draft_beside(path)
    try:
        draft.mkdir(mode=0o700)
        for name, content in files.items():
            _write(draft / name, content)
        _sync(draft)
        patiently(lambda: draft.rename(path))
    finally:
        rmtree(draft, ignore_errors=True)
    _sync(path.parent)


def switch_files(folder: Path, files: Mapping[str, bytes], index: str, content: bytes, keep: Collection[str]) -> None:
    """Write `files` beside a folder's old ones, switch to them by replacing its `index`, and delete all but `keep`."""
    before = set(folder.iterdir())
    try:
        for name, each in files.items():
            write_file(folder / name, each)
    except OSError:
        for path in set(folder.iterdir()) - before:
            path.unlink()
        raise
    write_file(folder / index, content)
    for path in before:
        if path.name not in {index, *keep}:
            with suppress(OSError):  # the switch is made, and the next one clears what is left
                path.unlink()


def remove_folder(path: Path) -> None:
    """Take a folder away in one step, and only then empty it."""
    doomed = patiently(lambda: path.rename(_draft_beside(path)))
    _sync(path.parent)
    rmtree(doomed, ignore_errors=True)


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Wait for other threads and processes that write in `folder`, and clear up after any that was killed.

    The lock is the operating system's, so it ends with its holder.
    """
    with FileLock(folder / ".lock"):
        for draft in [*folder.glob(f"*/{_LEFTOVER}*"), *folder.glob(f"{_LEFTOVER}*")]:
            if draft.is_dir():
                rmtree(draft, ignore_errors=True)
            else:
                draft.unlink()
        yield


def _draft_beside(path: Path) -> Path:
    return path.parent / f"{_LEFTOVER}{secrets.token_hex(8)}"


def _write(path: Path, content: bytes, like: os.stat_result | None = None) -> None:
    with path.open("xb") as file:
        if like:
            with suppress(OSError):  # some file systems have no permissions
                path.chmod(stat.S_IMODE(like.st_mode))
                if sys.platform != "win32":
                    os.chown(path, like.st_uid if os.geteuid() == 0 else -1, like.st_gid)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _sync(folder: Path) -> None:
    """A new name is safe from a power cut only once its folder is on disk. Windows has no such call."""
    if sys.platform == "win32":
        return
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in {errno.EINVAL, errno.EACCES}:  # some network drives cannot, and a drop box is unreadable
            raise
