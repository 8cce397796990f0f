"""Reading and writing files so that a failure explains itself and destroys nothing."""

import codecs
import errno
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from cellmodels.errors import CannotWrite, InputError, listing

PathLike = str | os.PathLike[str]
T = TypeVar("T")

# No setting, design or result comes near this depth. Libraries fail from about 200 on.
_DEEPEST = 50

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def working_folder() -> str:
    """The current folder, or an empty text if it has been deleted."""
    try:
        return os.getcwd()
    except FileNotFoundError:
        return ""


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def decode_unicode(data: bytes) -> str | None:
    """The text of a file in any Unicode encoding, or None if it is in none."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    # UTF-16 without a mark has many zero bytes, all at even or all at odd places. A few are strays.
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if encoding == "utf-8-sig" and 20 * abs(even - odd) > len(data[:200]):
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def read_text(path: Path) -> str:
    text = decode_unicode(read_bytes(path))
    if text is None:
        raise InputError(f"{path} is not Unicode text. Save it as UTF-8.")
    return text


def parse_nested(parse: Callable[[str], T], text: str, place: object) -> T:
    """Parse a text of lists and tables, and refuse one that is nested too deeply to work with."""
    with suppress(RecursionError):
        value = parse(text)
        level: list[Any] = [value]
        for _ in range(_DEEPEST):
            level = [
                item
                for outer in level
                if isinstance(outer, dict | list)
                for item in (outer.values() if isinstance(outer, dict) else outer)
            ]
        if not level:
            return value
    raise InputError(
        f"{place}: lists or tables are nested {_DEEPEST} deep or more. Remove the extra brackets."
    )


def read_json(path: Path) -> Any:
    def refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"{path}: {key!r} stands twice in one object. Remove one.")
            found[key] = value
        return found

    try:
        return parse_nested(
            partial(json.loads, object_pairs_hook=refuse_repeats), read_text(path), path
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "Mend the file there."
        ) from None


def check_target(path: PathLike, suffixes: Collection[str]) -> Path:
    """Refuse an output file that could not be written. Call this before any long work."""
    target = Path(path)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {target}: its name must end in {' or '.join(suffixes)}.")
    return _check_place(target)


def check_file(path: Path) -> Path:
    """As `check_target`, for a file of any name that is also read, and so cannot be a device."""
    if _check_place(path).exists() and not path.is_file():
        raise InputError(f"Cannot write {path}: it is not an ordinary file. Choose another name.")
    return path


def _check_place(target: Path) -> Path:
    if target.is_dir():
        raise InputError(f"Cannot write {target}: it is a folder. Choose another name.")
    if not target.parent.is_dir():
        raise CannotWrite(f"Cannot write {target}: create the folder {target.parent} first.")
    if not os.access(target.parent, os.W_OK):
        raise CannotWrite(f"Cannot write {target}: its folder is read-only. Choose another.")
    return target


def check_room(path: Path) -> None:
    """Refuse an output file whose disk has no room left. Call this before long work."""
    with _scratch_beside(path) as scratch:
        scratch.write_bytes(bytes(4096))  # Less might fit in without a free block.


def cannot_write(name: object, error: OSError) -> CannotWrite:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        cure = "Free some space, or choose another place."
    elif isinstance(error, PermissionError):
        cure = "Close any program that has it open, or choose another place."
    else:
        cure = "Choose another place."
    return CannotWrite(f"Cannot write {name}: {error.strerror or error}. {cure}")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once it is completely written."""
    with _scratch_beside(path) as scratch:
        yield scratch
        scratch.replace(path.resolve())


@contextmanager
def _scratch_beside(path: Path) -> Iterator[Path]:
    """Yield a free name in the folder of `path`. Any failure is told as one to write `path`."""
    try:
        scratch = path.resolve().with_name(f".{uuid.uuid4().hex}{path.suffix}")
        try:
            yield scratch
        finally:
            with suppress(OSError):
                scratch.unlink()
    except OSError as error:
        raise cannot_write(path, error) from None


def write_elsewhere(path: Path, write: Callable[[Path], object]) -> Path | None:
    """Save what could not be written to `path`. Returns its place, or None if there is none.

    A free name such as design.new-1.xlsx helps if another program holds the file open. A new
    temporary folder helps if the disk is full or gone.
    """
    with suppress(CannotWrite, OSError):
        names = (path.with_name(f"{path.stem}.new-{n}{path.suffix}") for n in count(1))
        spare = next(name for name in names if not os.path.lexists(name))
        write(spare)
        return spare
    with suppress(OSError):
        folder = Path(tempfile.mkdtemp(prefix="cellmodels-"))
        with suppress(CannotWrite):
            write(folder / path.name)
            return folder / path.name
        shutil.rmtree(folder)
    return None


def set_aside(path: Path) -> Path:
    """Rename a file to the first free name of the form design.kept-1.xlsx, and return that."""
    for number in count(1):
        kept = path.with_name(f"{path.stem}.kept-{number}{path.suffix}")
        with suppress(FileExistsError):
            kept.touch(exist_ok=False)  # claims the name against other processes
            break
    try:
        return path.replace(kept)
    except OSError:
        kept.unlink()
        raise


def write_folder(folder: PathLike, files: Mapping[str, bytes]) -> None:
    """Write files into a folder. Nothing is written if that would change an existing file."""
    root = Path(folder)
    taken = [n for n in files if (root / n).exists() and read_bytes(root / n) != files[n]]
    if taken:
        raise InputError(f"{root} already holds {listing(taken)}. Choose a new or empty folder.")
    for name, data in files.items():
        try:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot create {root}: {error.strerror}. Choose another.") from None
        with replacing(root / name) as scratch:
            scratch.write_bytes(data)
