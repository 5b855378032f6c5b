"""Reading text as people save it, and writing files that are never left half done."""

import codecs
import contextlib
import os
import secrets
import tempfile
from collections.abc import Iterator
from pathlib import Path

from jaxant.errors import InputError

FilePath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextlib.contextmanager
def blaming(path: FilePath) -> Iterator[None]:
    """Put the file's name in front of any complaint about its content."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error), os.fspath(path)) from None
    except OSError as error:
        raise InputError((error.strerror or str(error)).lower(), os.fspath(path)) from None


def read_text(path: FilePath, most_megabytes: int) -> str:
    """The text, in any common encoding, with Unix line ends."""
    limit = most_megabytes * 10**6
    with open(path, "rb") as file:
        too_large = os.fstat(file.fileno()).st_size > limit
        content = b"" if too_large else file.read(limit + 1)
    if too_large or len(content) > limit:
        raise InputError(f"is over the size limit of {most_megabytes} MB")
    text = _decoded(content).replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    if "\0" in text:
        raise InputError("is not a text file")
    if not text.strip():
        raise InputError("is empty")
    return text.lstrip("\ufeff")


def _decoded(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and b"\0" in content[:200]:
        high_first = content[0:200:2].count(0) > content[1:200:2].count(0)
        encoding = "utf-16-be" if high_first else "utf-16-le"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError("is not a text file, or is cut short") from None
        # Only comments and titles hold more than ASCII, so the exact code page does not matter.
        return content.decode("cp1252", errors="replace")


def write_atomically(path: FilePath, content: str | bytes) -> None:
    path = Path(path)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    with blaming(path):
        try:
            with open(draft, "xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def prepare_folder(folder: FilePath) -> None:
    """Make the folder and prove it writable, so that no long run ends with nowhere to go."""
    with blaming(folder):
        if os.path.exists(folder) and not os.path.isdir(folder):
            raise InputError("is a file, but a folder is needed")
        os.makedirs(folder, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
