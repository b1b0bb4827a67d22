import io

import pytest

import densiwidget as dw
from densiwidget.data.notes import Caution, quiet


@pytest.fixture
def read():
    """Read text or bytes as a file. Return the table as lists, its notes, and its cautions."""

    def read(content, **options):
        file = io.BytesIO(content.encode() if isinstance(content, str) else content)
        with quiet():
            frame = dw.read_table(file, **options)
        notes = frame.attrs["notes"]
        table = frame.astype(object).where(frame.notna(), None).to_dict("list")
        return table, " ".join(notes), " ".join(n for n in notes if isinstance(n, Caution))

    return read
