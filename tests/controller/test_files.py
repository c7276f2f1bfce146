import os
import stat
import subprocess
import sys

import pytest

from controller.files import atomic_write


def write(path, content=b"new"):
    with atomic_write(path) as stream:
        stream.write(content)


@pytest.fixture
def existing(tmp_path):
    path = tmp_path / "part.html"
    path.write_bytes(b"old")
    return path


def test_the_old_content_stands_until_the_new_is_whole(existing):
    with atomic_write(existing) as stream:
        stream.write(b"new")
        stream.flush()
        assert existing.read_bytes() == b"old"
    assert existing.read_bytes() == b"new"
    assert list(existing.parent.iterdir()) == [existing]


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_a_failure_keeps_the_old_file_and_leaves_nothing(existing, failure):
    with pytest.raises(failure), atomic_write(existing):
        raise failure
    assert existing.read_bytes() == b"old"
    assert list(existing.parent.iterdir()) == [existing]


def test_permissions_are_kept_and_a_new_file_gets_the_usual_ones(existing):
    new = existing.with_name("n" * 255)
    write(new)
    assert new.stat().st_mode == existing.stat().st_mode
    existing.chmod(0o640)
    write(existing)
    assert stat.S_IMODE(existing.stat().st_mode) == 0o640


def test_a_link_is_followed(existing):
    link = existing.with_name("link")
    link.symlink_to(existing)
    write(link)
    assert link.is_symlink()
    assert existing.read_bytes() == b"new"


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(pipe)
        assert reader.read() == b"new"
    assert pipe.is_fifo()


def test_standard_output_can_be_the_target():
    script = (
        "from pathlib import Path; from controller.files import atomic_write\n"
        "with atomic_write(Path('/dev/stdout')) as stream: stream.write(b'page')"
    )
    assert subprocess.check_output([sys.executable, "-c", script]) == b"page"


@pytest.mark.parametrize("name", ["missing/part.html", "part.html/below", "."])
def test_an_error_names_the_target(existing, name):
    path = existing.parent / name
    with pytest.raises(OSError, match="Errno") as caught:
        write(path)
    assert caught.value.filename == str(path)
    assert list(existing.parent.iterdir()) == [existing]


def test_an_error_about_another_file_keeps_that_name(existing):
    source = existing.with_name("absent")
    with pytest.raises(FileNotFoundError) as caught, atomic_write(existing):
        source.read_bytes()
    assert caught.value.filename == str(source)
