"""A file that a command writes is whole or untouched, and -o still takes links, pipes and standard output."""

import errno
import os
import stat
import sys
from pathlib import Path

import pytest

from contagion.cli.output import Output
from contagion.errors import InputError

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links, pipes and /dev")


def test_a_full_disk_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "old.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    for name in ("old.csv", "new.csv"):
        with pytest.raises(InputError, match="No space left"):
            Output(None, tmp_path / name).write_bytes(b"new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.csv": "old"}


@posix
def test_a_link_stays_a_link_and_a_private_file_private(tmp_path):
    target, link = tmp_path / "target.csv", tmp_path / "link.csv"
    link.symlink_to(target.name)
    Output(None, link).write_bytes(b"first")
    target.chmod(0o600)
    Output(None, link).write_bytes(b"second")
    assert (link.is_symlink(), target.read_bytes(), stat.S_IMODE(target.stat().st_mode)) == (True, b"second", 0o600)


@posix
def test_a_pipe_and_a_redirected_standard_output_are_written_through(tmp_path, capfd):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        Output(None, pipe).write_bytes(b"piped")
        assert (reader.read(), pipe.is_fifo()) == (b"piped", True)
    Output(None, Path("/dev/stdout")).write_bytes(b"shown")
    assert capfd.readouterr().out == "shown"
    with (tmp_path / "open.csv").open("w+b") as file:
        Output(None, Path(f"/dev/fd/{file.fileno()}")).write_bytes(b"redirected")
        assert file.read() == b"redirected"
