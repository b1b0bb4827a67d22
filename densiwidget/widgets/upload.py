"""The kernel's side of ``js/upload.js``."""

import io
from collections.abc import Callable
from typing import Any

from traitlets import Int

from densiwidget.data.files.source import MOST_BYTES
from densiwidget.widgets.channel import Channel


class Upload(Channel):
    """Gathers a file piece by piece, and passes it on, or else the reason that it is refused."""

    limit = Int(MOST_BYTES).tag(sync=True)

    def __init__(
        self, on_file: Callable[[io.BytesIO], None], on_refusal: Callable[[str], None]
    ) -> None:
        super().__init__("upload")
        self._on_file, self._on_refusal = on_file, on_refusal
        self._file = io.BytesIO()

    def _receive(self, piece: dict[str, Any], buffers: list[memoryview]) -> None:
        name, size = piece["name"], piece["size"]
        if size > self.limit:
            self.send({"next": None})
            self._on_refusal(
                f"{name!r} has {size / 1e6:,.0f} MB, and an upload may have "
                f"{self.limit / 1e6:,.0f}. Save fewer rows or columns, or read it with pandas."
            )
            return
        if piece["start"] == 0:
            self._file = io.BytesIO()
        self._file.seek(piece["start"])
        self._file.write(b"".join(buffers))
        if piece["start"] < self._file.tell() < size:
            self.send({"next": self._file.tell()})
            return
        file, self._file = self._file, io.BytesIO()
        file.name = name
        file.seek(0)
        try:
            self._on_file(file)
        finally:
            self.send({"next": None})
