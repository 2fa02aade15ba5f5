"""Reading a zip file that may be damaged or hostile. Nothing is ever unpacked onto the disk."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from ...core.notation.section import shown
from .layout import MAX_RECORD_BYTES, BadArchive

# `zipfile` raises each of these for some damaged header.
_DAMAGE = (
    BadZipFile,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
    struct.error,
    zlib.error,
)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise BadArchive(f"is damaged or cut short ({str(error) or 'it ends early'})") from None


class Member:
    """One file of a container, read from its start. Its checksum is verified at its end."""

    def __init__(self, name: str, stream: IO[bytes]) -> None:
        self._name, self._stream = name, stream

    def up_to(self, size: int) -> bytes:
        """Read this many bytes, or fewer at the member's end."""
        with _reading():
            return self._stream.read(size)

    def exactly(self, size: int) -> bytes:
        """Read this many bytes."""
        content = self.up_to(size)
        if len(content) < size:
            raise BadArchive(f"{self._name}: is shorter than the records say")
        return content

    def whole(self, limit: int) -> bytes:
        """Read all of the member, which may be `limit` bytes long."""
        return self._within(self.up_to(limit + 1), limit)

    def line(self) -> bytes:
        """Read the next line, which is empty at the member's end."""
        with _reading():
            return self._within(self._stream.readline(MAX_RECORD_BYTES + 1), MAX_RECORD_BYTES)

    def _within(self, content: bytes, limit: int) -> bytes:
        if len(content) > limit:
            raise BadArchive(f"{self._name}: holds a record over the limit of {limit:,} bytes")
        return content


class Container:
    """A zip file. Every method raises BadArchive for a damaged one.

    Attributes:
        sizes: Each member's size in bytes, by name.
    """

    def __init__(self, file: IO[bytes]) -> None:
        with _reading():
            self._size = file.seek(0, io.SEEK_END)
            try:
                self._zip = ZipFile(file)
            except BadZipFile:
                raise BadArchive("was not written by `bondline export`, or is cut short") from None
        self.sizes = {each.filename: each.file_size for each in self._zip.infolist()}
        if len(self.sizes) < len(self._zip.infolist()):
            raise BadArchive("has two members of the same name")

    def refuse_bombs(self) -> None:
        """Make sure that the members together are no larger than the file.

        Floating-point numbers hardly compress, so little is lost by allowing no compression.
        """
        for each in self._zip.infolist():
            if each.compress_type != ZIP_STORED or each.compress_size != each.file_size:
                raise BadArchive(
                    f"{shown(each.filename)} is compressed, which Bondline never does, "
                    "and so could unpack to any size"
                )
        if sum(self.sizes.values()) > self._size:
            raise BadArchive("is damaged: its members claim more bytes than it has")

    @contextmanager
    def open(self, name: str) -> Iterator[Member]:
        """Open a member."""
        if name not in self.sizes:
            raise BadArchive(f"has no {name}, so was not written by `bondline export`")
        # With other methods, `zipfile` unpacks more than it is asked for.
        if self._zip.getinfo(name).compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            self.refuse_bombs()
        with _reading():
            stream = self._zip.open(name)
        with stream:
            yield Member(name, stream)
