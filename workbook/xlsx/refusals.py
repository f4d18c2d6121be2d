"""The files that are not read, and how each is named to the user."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lxml import etree
from python_calamine import CalamineError

from xlsizing.errors import InputError, Problem

# Ten years of 1-minute data in four columns: 21 million cells, about 200 MB, and 900 MB unpacked.
MAX_FILE_MB = 1000
MAX_UNPACKED_MB = 4000
MAX_PARTS = 50_000
MAX_PARSED_PART_MB = 200
MAX_SHEET_CELLS = 60_000_000
MAX_SPARSE_SHEET_CELLS = 10_000_000  # where nine cells in ten are empty

SAVE_AS_XLSX = "Open it in Excel and save it as an Excel Workbook (.xlsx)."
MAKE_SMALLER = "Remove the sheets or data that the study does not need."

_COMPOUND_FILE = bytes.fromhex("D0CF11E0A1B11AE1")
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    etree.XMLSyntaxError,
    CalamineError,
    EOFError,
    LookupError,
    NotImplementedError,
    OverflowError,
    ValueError,
)


def refusal(path: Path, message: str, cure: str) -> InputError:
    return InputError(Problem(message, cure, place=str(path)))


@contextmanager
def damage_named(path: Path) -> Iterator[None]:
    """Turns what goes wrong in taking a file apart into an InputError."""
    try:
        yield
    except MemoryError as error:
        raise refusal(path, "The workbook is too large for this computer's memory.", MAKE_SMALLER) from error
    except BaseException as error:
        # A panic in calamine is no Exception, and its class cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        cure = "Repair it in Excel (File, Open, Open and Repair) and save it, or use an earlier copy."
        raise refusal(path, "The workbook is corrupt.", cure) from error


def file_contents(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise refusal(path, "This is a folder, not a workbook.", "Give the name of an .xlsx file.")
        if path.stat().st_size > MAX_FILE_MB * 1e6:
            raise refusal(path, f"The file is larger than the limit of {MAX_FILE_MB} MB.", MAKE_SMALLER)
        with damage_named(path):
            return path.read_bytes()
    except FileNotFoundError as error:
        raise refusal(path, "The file does not exist.", "Check its name and folder.") from error
    except OSError as error:
        cure = "Close any program that holds it, and check that you may read it."
        raise refusal(path, f"The file cannot be read ({error.strerror}).", cure) from error


def workbook_archive(path: Path, data: bytes) -> zipfile.ZipFile:
    """The zip archive in `data`, unless it is another kind of file or past the limits."""
    protected = refusal(path, "The workbook is password-protected.", "Save a copy without the password.")
    if data.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise protected
        raise refusal(path, "The file is in the old .xls format.", SAVE_AS_XLSX)
    if not data.startswith(b"PK"):
        what = "not an Excel workbook, or is corrupt" if data else "empty"
        raise refusal(path, f"The file is {what}.", "Use an .xlsx or .xlsm file.")
    with damage_named(path):
        archive = zipfile.ZipFile(io.BytesIO(data))
        members, names = archive.infolist(), archive.namelist()
        if any(member.flag_bits & 1 for member in members):
            raise protected
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise ValueError("no spreadsheet compresses this way")
    if "xl/workbook.bin" in names:
        raise refusal(path, "The file is a binary workbook (.xlsb).", SAVE_AS_XLSX)
    if "mimetype" in names and "META-INF/manifest.xml" in names:
        raise refusal(path, "The file is an OpenDocument file (.ods).", SAVE_AS_XLSX)
    if not any(name.lower().startswith("xl/") for name in names):
        raise refusal(path, "The file is not an Excel workbook.", "Use an .xlsx or .xlsm file.")
    if len(members) > MAX_PARTS or sum(member.file_size for member in members) > MAX_UNPACKED_MB * 1e6:
        message = (
            f"The workbook unpacks to more than the limit of {MAX_UNPACKED_MB} MB or {MAX_PARTS:,} parts."
        )
        raise refusal(path, message, MAKE_SMALLER)
    return archive
