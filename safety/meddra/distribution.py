"""Reads a MedDRA release from its `$`-separated files, in a folder or a zip."""

import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO
from zipfile import BadZipFile, ZipFile

from trials.problems import BadInput, Problem

LLT, PT, HIERARCHY, RELEASE = FILES = ("llt.asc", "pt.asc", "mdhier.asc", "meddra_release.asc")
MAX_FILE_BYTES = 100_000_000
MAX_PROBLEMS = 20
MAX_NAME = 250
# Translations into western European languages, and English, are in Windows-1252; the others are in UTF-8.
ENCODINGS = ("utf-8-sig", "cp1252")


@dataclass(frozen=True, slots=True)
class LowestLevelTerm:
    code: str
    name: str
    current: bool
    preferred_code: str
    preferred_term: str
    organ_class_code: str
    organ_class: str  # The primary one.


@dataclass(frozen=True)
class Distribution:
    version: str
    language: str
    terms: tuple[LowestLevelTerm, ...]


def read_distribution(source: Path | IO[bytes], name: str = "", *, version: str = "") -> Distribution:
    """`version` is needed only for an old release, which has no meddra_release.asc."""
    name = name or (source.name if isinstance(source, Path) else "MedDRA")
    files = _read_files(source, name)
    if missing := [file for file in (LLT, PT, HIERARCHY) if file not in files]:
        raise BadInput([Problem(name, f"It lacks {', '.join(missing)}. They are in a release's MedAscii folder.")])
    problems: list[Problem] = []
    stated, language = next((row[:2] for _, row in _rows(files, RELEASE, 2, problems)), (version, ""))
    if not re.fullmatch(r"[0-9]{1,2}\.[0-9]", stated):
        cause = f"'{stated}' is not a version such as 27.1." if stated else f"It lacks {RELEASE}: give the version."
        problems.append(Problem(name, cause))
    elif version and version != stated:
        problems.append(Problem(RELEASE, f"These files are version {stated}, not {version}."))
    terms = tuple(_terms(files, problems))
    if not terms and not problems:
        problems.append(Problem(LLT, "It holds no terms."))
    if problems:
        more = len(problems) - MAX_PROBLEMS
        raise BadInput([*problems[:MAX_PROBLEMS], *([Problem(name, f"{more:,} more problems.")] if more > 0 else [])])
    return Distribution(stated, language[:40], terms)


def _terms(files: dict[str, bytes], problems: list[Problem]) -> Iterator[LowestLevelTerm]:
    preferred = {row[0]: row[1] for _, row in _rows(files, PT, 4, problems)}
    primary = {row[0]: (row[3], row[7]) for _, row in _rows(files, HIERARCHY, 12, problems) if row[11] == "Y"}
    seen = set()
    for number, row in _rows(files, LLT, 10, problems):
        code, name, parent = row[:3]
        if not re.fullmatch(r"[0-9]{8}", code) or not name:
            cause = "A term needs an eight-digit code and a name."
        elif code in seen:
            cause = f"The code {code} is there twice."
        elif parent not in preferred:
            cause = f"The preferred term {parent} is not in {PT}."
        elif parent not in primary:
            cause = f"The preferred term {parent} has no primary system organ class in {HIERARCHY}."
        else:
            seen.add(code)
            yield LowestLevelTerm(code, name, row[9] != "N", parent, preferred[parent], *primary[parent])
            continue
        problems.append(Problem(LLT, cause, number))


def _rows(files: dict[str, bytes], file: str, width: int, problems: list[Problem]) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(_decode(files.get(file, b""), file).split("\n"), 1):
        row = [field.strip() for field in line.split("$")]
        if row == [""]:
            continue
        if len(row) < width:
            problems.append(Problem(file, f"Expected at least {width} fields parted by $, found {len(row)}.", number))
        elif max(map(len, row)) > MAX_NAME:
            problems.append(Problem(file, f"A field is longer than {MAX_NAME} characters.", number))
        else:
            yield number, row


def _decode(data: bytes, file: str) -> str:
    for encoding in ENCODINGS if b"\0" not in data else ():
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise BadInput([Problem(file, "This is not text in UTF-8 or Windows-1252.")])


def _read_files(source: Path | IO[bytes], name: str) -> dict[str, bytes]:
    try:
        if isinstance(source, Path) and source.is_dir():
            found = _choose(((str(path), path.stat().st_size) for path in source.rglob("*") if path.is_file()), name)
            return {file: Path(path).read_bytes() for file, path in found.items()}
        with ZipFile(source) as archive:
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise BadInput([Problem(name, "The zip has a password. Unpack it, and load its MedAscii folder.")])
            found = _choose(((member.filename, member.file_size) for member in archive.infolist()), name)
            return {file: archive.read(path) for file, path in found.items()}
    except (BadZipFile, zlib.error, NotImplementedError, EOFError):
        raise BadInput([Problem(name, "This is neither a folder nor a zip that can be read.")]) from None
    except OSError as error:
        raise BadInput([Problem(name, f"It cannot be read: {error.strerror or error}.")]) from None


def _choose(entries: Iterable[tuple[str, int]], name: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for path, size in entries:
        if (file := PurePosixPath(path.replace("\\", "/")).name.lower()) not in FILES:
            continue
        if file in found:
            raise BadInput([Problem(name, f"It holds {file} twice. Load one release, in one language, at a time.")])
        if size > MAX_FILE_BYTES:
            raise BadInput([Problem(file, "It is far larger than any MedDRA file.")])
        found[file] = path
    return found
