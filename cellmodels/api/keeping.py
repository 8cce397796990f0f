"""Writing results so that no file is replaced by one that holds less.

A JSON result states its own contents. A workbook or a report gets a stamp: a summary of its
contents, and a checksum of the rest of the file. Any program that saves the file again drops or
breaks the stamp, so even a comment or a colour of the user's own is noticed. A model's file or a
picture has no figures to compare, and gets the checksum alone.
"""

import json
import re
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from cellmodels.api.saved_contents import Contents
from cellmodels.engine.result import FORMAT, ResultData
from cellmodels.system.files import cannot_write, read_bytes, read_json, replacing, set_aside
from cellmodels.system.memory import refusing_excess

_LONGEST_ZIP_COMMENT = 65_535
_PAGE_STAMP = re.compile(rb"<!-- cellmodels (.*) -->\n")
_PAGE_END = b"</html>"
_CHECKSUM = re.compile(rb"cellmodels checksum [0-9a-f]{8}")
_NOT_OURS = "it was edited, or is not a result of this program"


@dataclass(frozen=True)
class Kept:
    """Where earlier work was moved to, and a sentence that tells the user."""

    path: Path
    note: str

    @classmethod
    def of(cls, path: Path, kept: Path, why: str = _NOT_OURS) -> "Kept":
        """For the file that stood at `path`, and now stands at `kept`."""
        return cls(kept, f"The earlier {path.name} is kept as {kept}: {why}.")


def write_keeping(path: Path, contents: Contents, write: Callable[[Path], object]) -> Kept | None:
    """Have `write` make a file in the place of `path`, and keep an old one that holds more."""
    stamp, read_contents = _KINDS[path.suffix.lower()]
    with replacing(path) as scratch, refusing_excess(f"Writing {path}"):
        write(scratch)
        stamp(scratch, contents)
        if not _has_content(path):
            return None
        try:
            old = read_contents(path)
        except (OSError, ValueError, TypeError, zipfile.BadZipFile, RecursionError):
            old = None
        if old and not (lost := old.lost_to(contents)):
            return None
        return Kept.of(path, _move_aside(path), f"it holds {lost}" if old else _NOT_OURS)


def write_derived(path: Path, write: Callable[[Path], object]) -> Path | None:
    """Have `write` make a model's file or a picture, which can be made again at any time.

    An old file is replaced only if it is as this function left it. Any other is kept, and its new
    path returned.
    """
    end, comment = _COMMENTS[path.suffix.lower()]
    with replacing(path) as scratch:
        write(scratch)
        content = scratch.read_bytes()
        place = content.rindex(end)
        scratch.write_bytes(content[:place] + comment(_checksum(content)) + content[place:])
        if not _has_content(path):
            return None
        old = read_bytes(path)
        found = _CHECKSUM.search(old)
        if found and found[0] == _checksum(old.replace(comment(found[0]), b"", 1)):
            return None
        return _move_aside(path)


def write_points(folder: Path, designs: Sequence[str], stem: str = "point") -> Kept | None:
    """Write numbered designs. An earlier set with other designs moves to a subfolder whole."""
    files = {folder / f"{stem}-{n}.json": f"{text}\n".encode() for n, text in enumerate(designs, 1)}
    kept = None
    try:
        folder.mkdir(exist_ok=True)
        earlier = [
            path for path in folder.iterdir() if re.fullmatch(rf"{stem}-\d+\.json", path.name)
        ]
        if not {read_bytes(path) for path in earlier} <= set(files.values()):
            aside = next(path for n in count(1) if not (path := folder / f"kept-{n}").exists())
            aside.mkdir()
            for path in earlier:
                path.rename(aside / path.name)
            kept = Kept(aside, f"The earlier designs in {folder} differ, and are kept in {aside}.")
        for path, content in files.items():
            with replacing(path) as scratch:
                scratch.write_bytes(content)
        for path in set(earlier) - files.keys():
            path.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from None
    return kept


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _move_aside(path: Path) -> Path:
    return set_aside(path.resolve() if path.is_symlink() else path)


def _checksum(content: bytes) -> bytes:
    return b"cellmodels checksum %08x" % zlib.crc32(content)


def _png_comment(text: bytes) -> bytes:
    """A text chunk: the length of its data, its type, the data, and a checksum of those two."""
    chunk = b"tEXtComment\0" + text
    return (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)


def _json_contents(path: Path) -> Contents | None:
    """None for a file with anything that a result of this release does not have."""
    data = read_json(path)
    result = ResultData.model_validate(data)
    is_ours = "format" in data and data.keys() <= ResultData.model_fields.keys()
    return Contents.of(result) if is_ours and result.format <= FORMAT else None


def _stamp(content: bytes, contents: Contents) -> bytes:
    return json.dumps([zlib.crc32(content), contents.model_dump(exclude={"alternatives"})]).encode()


def _stamped_contents(content: bytes, stamp: bytes) -> Contents | None:
    checksum, contents = json.loads(stamp)
    return Contents.model_validate(contents) if checksum == zlib.crc32(content) else None


def _members(archive: zipfile.ZipFile) -> bytes:
    return repr([(member.filename, member.CRC) for member in archive.infolist()]).encode()


def _stamp_workbook(path: Path, contents: Contents) -> None:
    with zipfile.ZipFile(path, "a") as archive:
        if len(stamp := _stamp(_members(archive), contents)) <= _LONGEST_ZIP_COMMENT:
            archive.comment = stamp


def _workbook_contents(path: Path) -> Contents | None:
    with zipfile.ZipFile(path) as archive:
        return _stamped_contents(_members(archive), archive.comment)


def _stamp_page(path: Path, contents: Contents) -> None:
    page = path.read_bytes()
    before, end, after = page.rpartition(_PAGE_END)
    path.write_bytes(
        b"%s<!-- cellmodels %s -->\n%s%s" % (before, _stamp(page, contents), end, after)
    )


def _page_contents(path: Path) -> Contents | None:
    page = path.read_bytes()
    found = _PAGE_STAMP.search(page)
    return _stamped_contents(page.replace(found[0], b"", 1), found[1]) if found else None


# By suffix: how a new file gets its stamp, and how an old one's is read.
_KINDS: dict[str, tuple[Callable[[Path, Contents], None], Callable[[Path], Contents | None]]] = {
    ".json": (lambda _path, _contents: None, _json_contents),
    ".xlsx": (_stamp_workbook, _workbook_contents),
    ".html": (_stamp_page, _page_contents),
    ".htm": (_stamp_page, _page_contents),
}
# By suffix: what a file's last section begins with, and how to put a comment before that.
_COMMENTS: dict[str, tuple[bytes, Callable[[bytes], bytes]]] = {
    ".lp": (b"end", lambda text: b"\\* %s *\\\n" % text),
    ".mps": (b"ENDATA", lambda text: b"* %s\n" % text),
    ".svg": (b"</svg>", lambda text: b"<!-- %s -->\n" % text),
    ".pdf": (b"startxref", lambda text: b"%% %s\n" % text),
    ".png": (b"\0\0\0\0IEND", _png_comment),
}
