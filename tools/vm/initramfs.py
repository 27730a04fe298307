# SPDX-License-Identifier: GPL-2.0-or-later
"""The guest's whole file system: an uncompressed cpio archive in the "newc" format."""

import os
import re
import stat
import subprocess
from pathlib import Path, PurePath
from typing import BinaryIO, Union

Name = Union[str, PurePath]


class Initramfs:
    """Entries are written as they are added, each once, and after their folders."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._names = {"/"}

    def _entry(self, name: str, mode: int, data: bytes) -> None:
        raw = os.fsencode(name) + b"\0"
        fields = (len(self._names), mode, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(raw), 0)
        header = b"070701" + b"".join(b"%08x" % field for field in fields) + raw
        for part in (header, data):
            self._file.write(part + bytes(-len(part) % 4))

    def _add(self, name: Name, mode: int, data: bytes = b"") -> None:
        path = os.path.normpath(name)
        if path not in self._names:
            self.folder(os.path.dirname(path))
            self._names.add(path)
            self._entry(path[1:], mode, data)

    def folder(self, name: Name, mode: int = 0o755) -> None:
        self._add(name, stat.S_IFDIR | mode)

    def link(self, name: Name, target: str) -> None:
        self._add(name, stat.S_IFLNK | 0o777, os.fsencode(target))

    def text(self, name: Name, text: str) -> None:
        self._add(name, stat.S_IFREG | 0o644, os.fsencode(text))

    def copy(self, name: Name, source: Path) -> None:
        """Adds a file, or a folder's files. A program brings its shared libraries."""
        if source.is_dir():
            self.folder(name)
            for child in sorted(source.iterdir()):
                self.copy(PurePath(name, child.name), child)
            return
        data = source.read_bytes()
        executable = os.access(source, os.X_OK)
        self._add(name, stat.S_IFREG | (0o755 if executable else 0o644), data)
        if executable and data.startswith(b"\x7fELF"):
            listing = subprocess.run(["ldd", source], capture_output=True, text=True, check=False)
            for library in re.findall(r"(?:=> |^\t)(/.*) \(0x", listing.stdout, re.MULTILINE):
                if os.path.normpath(library) not in self._names:
                    self._add(library, stat.S_IFREG | 0o755, Path(library).read_bytes())

    def finish(self) -> None:
        self._entry("TRAILER!!!", 0, b"")
        self._file.flush()
