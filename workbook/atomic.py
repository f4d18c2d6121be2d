"""Writing a file so that it is either wholly new or wholly as it was."""

import errno
import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from xlsizing.errors import InputError, Problem

_CLOSE_IT = "Close it there, or write to another file."


def write_problems(path: Path | str) -> list[Problem]:
    """What would stop `path` being written. Ask before a long run; nothing is changed."""
    try:
        obstacle = _obstacle(Path(os.path.realpath(path)))
    except OSError as error:
        obstacle = _explained(error)
    return [Problem(*obstacle, place=str(path))] if obstacle else []


@contextmanager
def replacing(path: Path | str) -> Iterator[Path]:
    """A temporary path beside `path`, which takes its place if the block ends without an exception."""
    if problems := write_problems(path):
        raise InputError(problems)
    target = Path(os.path.realpath(path))  # a link stays a link
    temporary = _beside(target)
    try:
        temporary.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, temporary)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise InputError(Problem(*_explained(error), place=str(path))) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")


def _obstacle(path: Path) -> tuple[str, str] | None:
    if not path.parent.is_dir():
        return f"The folder {path.parent} does not exist.", "Create it, or write to another folder."
    if path.exists():
        if not path.is_file():
            kind = "a folder" if path.is_dir() else "not an ordinary file"
            return f"This is {kind}.", "Give the name of a file to write."
        if not path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
            return "The file is read-only.", "Allow changes to it, or write to another file."
        for program, marker in ("Excel", f"~${path.name}"), ("LibreOffice", f".~lock.{path.name}#"):
            if os.path.lexists(path.with_name(marker)):
                return (
                    f"The file is open in {program}.",
                    f"{_CLOSE_IT} If it is not open, delete the hidden file {marker} beside it.",
                )
        path.open("rb+").close()  # Windows refuses while another program holds the file
    probe = _beside(path)
    probe.touch(exist_ok=False)
    probe.unlink()
    return None


def _explained(error: OSError) -> tuple[str, str]:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "The disk is full, so nothing was written.", "Free some space, or write to another disk."
    if isinstance(error, PermissionError):
        return (
            "The file is open in another program, or you may not write there.",
            "Close it, or write to another file or folder.",
        )
    return f"The file cannot be written ({error.strerror or error}).", "Write to another file or folder."
