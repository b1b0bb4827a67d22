"""A file's bytes, within a limit."""

import difflib
import gzip
import io
import os
import zlib
from pathlib import Path
from typing import IO, Any, TypeAlias

from densiwidget.data.errors import DataError, described, listing

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

MOST_BYTES = 250_000_000


def name_of(source: Source) -> str:
    """How messages refer to the file."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return repr(Path(name).name) if isinstance(name, str | os.PathLike) else "the file"


def content_of(source: Source) -> bytes | str:
    """Read the whole file, unpacked if it is gzipped."""
    name = name_of(source)
    if isinstance(source, str | os.PathLike):
        content = _read_path(source)
    elif hasattr(source, "read"):
        try:
            content = _read_limited(source, name)
        except UnicodeDecodeError as error:
            raise DataError(
                f"The text in {name} is not {error.encoding}. Pass its path, or open it with 'rb'."
            ) from None
    else:
        raise DataError(f"Expected a file's path or an open file, not {described(source)}.")
    if isinstance(content, bytes) and content.startswith(b"\x1f\x8b"):
        try:
            return _read_limited(gzip.GzipFile(fileobj=io.BytesIO(content)), name)
        except (OSError, EOFError, zlib.error) as error:
            raise DataError(f"Cannot unpack {name}: {error}. Get a fresh copy.") from None
    return content


def check_size(name: str, size: int) -> None:
    """Refuse a file that holds more than the limit."""
    if size > MOST_BYTES:
        raise DataError(
            f"There is more in {name} than the limit of {MOST_BYTES // 10**6} MB. Read the "
            "columns that you need with pandas, or with Dask if they do not fit in memory, and "
            "pass those."
        )


def _read_path(source: str | os.PathLike[str]) -> bytes | str:
    path = Path(source).expanduser()
    try:
        check_size(name_of(path), path.stat().st_size)
        with path.open("rb") as file:
            return _read_limited(file, name_of(path))
    except OSError as error:
        raise DataError(_why_unread(os.fspath(source), path, error)) from None


def _why_unread(typed: str, path: Path, error: OSError) -> str:
    if "://" in typed:
        return f"{typed!r} is an address, not a path. Download the file first."
    if "\n" in typed:
        return "Expected a path, not lines of text. Pass read_table an io.StringIO of them."
    if not isinstance(error, FileNotFoundError):
        return f"Cannot read {typed!r:.200}: {error.strerror}. Name a file that you may read."
    near = difflib.get_close_matches(path.name, [each.name for each in path.parent.glob("*")])
    hint = f"Did you mean {listing(near, 'or')}?" if near else "Check its name and folder."
    return f"There is no file {str(path.absolute())!r}. {hint}"


def _read_limited(file: Any, name: str) -> bytes | str:
    # A stream has no size to ask for, so it is read until it has proved too long.
    blocks, size = [file.read(0)], 0
    while block := file.read(2**24):
        size += len(block)
        check_size(name, size)
        blocks.append(block)
    content: bytes | str = blocks[0].join(blocks)
    return content
