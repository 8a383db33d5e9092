"""Reading files that people type, however their editor encoded them."""

import codecs
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

LARGEST_FILE_MB = 100  # A catalogue of 30,000 satellites takes 5 MB as TLEs, and about 30 as XML.

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A byte that is not UTF-8 is first decoded as a surrogate, which this turns into the code page's character.
_FROM_CODE_PAGE = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_NOT_TEXT = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")  # how zip and xlsx, gzip, and xls files begin


def read_text(path: Path, *, allow_code_page: bool = False) -> str:
    """The text with plain newlines. `allow_code_page` suits files in which only names can have accents."""
    size_mb = path.stat().st_size / 1e6
    if size_mb > LARGEST_FILE_MB:
        raise ValueError(
            f"{path} is too large: {size_mb:,.0f} MB, and the limit is {LARGEST_FILE_MB} MB. Keep the part you need."
        )
    data = path.read_bytes()
    if data.startswith(_NOT_TEXT):
        raise ValueError(f"{path} is an archive or a workbook, not text. Unpack it, or save it as CSV.")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        complaint = f"{path}, line {line}: this is not UTF-8 or UTF-16 text."
        if not allow_code_page:
            raise ValueError(f"{complaint} Save it as UTF-8.") from None
        warnings.warn(f"{complaint} It is read as Windows-1252. If a name looks wrong, save it as UTF-8.", stacklevel=2)
        text = data.decode("utf-8-sig", errors="surrogateescape").translate(_FROM_CODE_PAGE)
    return plain_text(text)


def plain_text(text: str) -> str:
    """Less what editors and web pages slip in: other newlines, no-break spaces, and marks from joined files."""
    for odd, plain in (("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("\ufeff", ""), ("\u200b", "")):
        text = text.replace(odd, plain)
    return unicodedata.normalize("NFC", text.rstrip("\x1a"))


def is_file(name: str) -> bool:
    try:
        return Path(name).is_file()
    except OSError:  # It is too long to be a name.
        return False


@contextmanager
def faults_at(place: str) -> Iterator[None]:
    """A block whose ValueErrors begin with `place`, such as "fires.csv, line 3"."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"
