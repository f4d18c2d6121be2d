import subprocess
import sys

import pytest

from workbook.atomic import replacing, write_problems
from xlsizing.errors import InputError

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions and limits")


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "book.xlsx"
    path.write_text("old")
    return path


@posix_only
def test_replaces_through_a_link_and_keeps_permissions(path):
    path.chmod(0o640)
    link = path.with_name("link.xlsx")
    link.symlink_to(path)
    with replacing(link) as temporary:
        temporary.write_text("new")
        assert path.read_text() == "old"
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == ("new", 0o640, True)


def test_an_interrupt_leaves_only_the_old_file(path):
    with pytest.raises(KeyboardInterrupt), replacing(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


@posix_only
@pytest.mark.parametrize("killed", [False, True])
def test_a_full_disk_or_a_kill_leaves_the_old_file_whole(path, killed):
    # Past the size limit a write fails as on a full disk or, by default, kills the process.
    script = f"""
import resource, signal, sys
from workbook.layout import Sheet
from workbook.xlsx import write_new
signal.signal(signal.SIGXFSZ, signal.{"SIG_DFL" if killed else "SIG_IGN"})
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
write_new(sys.argv[1], [Sheet("Data")])
"""
    done = subprocess.run([sys.executable, "-B", "-c", script, path], capture_output=True, text=True)
    assert path.read_text() == "old"
    if killed:
        assert done.returncode < 0
    else:
        assert "InputError" in done.stderr and "disk is full" in done.stderr
        assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("marker", "program"), [("~$book.xlsx", "Excel"), (".~lock.book.xlsx#", "LibreOffice")]
)
def test_an_open_file_is_not_replaced(path, marker, program):
    path.with_name(marker).touch()
    with pytest.raises(InputError, match=f"open in {program}"), replacing(path):
        pass


def test_problems_are_found_beforehand(path):
    assert write_problems(path) == write_problems(path.with_name("new.xlsx")) == []
    assert list(path.parent.iterdir()) == [path]
    assert "does not exist" in write_problems(path.parent / "missing" / "a.xlsx")[0].message
    assert "a folder" in write_problems(path.parent)[0].message
    path.chmod(0o444)
    assert "read-only" in write_problems(path)[0].message
