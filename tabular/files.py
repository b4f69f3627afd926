"""The files in a folder or a zip. Nothing is unpacked to disk, and nothing is read until it is asked for."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from tabular import limits
from tabular.table import Unreadable

_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError)


@dataclass(frozen=True)
class File:
    name: str
    """As a person would find it, such as 'export.zip/sdtm/ae.xpt'."""
    read: Callable[[], bytes]
    """Raises Unreadable."""

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).name.partition(".")[0].strip()


def files_at(path: Path) -> Iterator[File]:
    """The file, or what the folder or zip holds. A zip inside a folder or another zip is not opened."""
    if path.is_dir():
        for inner in sorted(path.rglob("*")):
            if inner.is_file() and not _is_hidden(inner.relative_to(path).as_posix()):
                yield File(inner.as_posix(), partial(_read_path, inner))
    elif not path.exists():
        raise Unreadable("There is no such file or folder.")
    elif (members := _members(path.as_posix(), path)) is not None:
        yield from members
    else:
        yield File(path.as_posix(), partial(_read_path, path))


def files_in(name: str, content: bytes) -> list[File]:
    """The same, for an upload."""
    members = _members(name, io.BytesIO(content))
    return [File(name, lambda: content)] if members is None else members


def _members(name: str, source: Path | io.BytesIO) -> list[File] | None:
    try:
        with zipfile.ZipFile(source) as archive:
            members = archive.infolist()
    except _ZIP_ERRORS:
        if name.lower().endswith(".zip"):
            raise Unreadable("The zip is damaged or was cut short.") from None
        return None
    if _WORKBOOK_PARTS.intersection(member.filename for member in members):
        return None
    limits.check_unpacked(sum(member.file_size for member in members), len(members))
    return [
        File(f"{name}/{inner}", partial(_read_member, source, member))
        for member in sorted(members, key=lambda member: member.filename)
        if not member.is_dir() and not _is_hidden(inner := member.filename.replace("\\", "/"))
    ]


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in PurePosixPath(name).parts)


def _read_path(path: Path) -> bytes:
    try:
        limits.check_size(path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise Unreadable(f"The file cannot be opened: {error.strerror}.") from None


def _read_member(source: Path | io.BytesIO, member: zipfile.ZipInfo) -> bytes:
    limits.check_size(member.file_size)
    try:
        with zipfile.ZipFile(source) as archive, archive.open(member) as stream:
            # Asking for the stated size bounds the memory, even if the zip understates it.
            return stream.read(member.file_size + 1)
    except _ZIP_ERRORS:
        raise Unreadable("The zip is damaged or has a password.") from None
