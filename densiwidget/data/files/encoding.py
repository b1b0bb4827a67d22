"""Bytes as text, in whichever encoding they were saved."""

import codecs
import re
from itertools import islice

import chardet

from densiwidget.data.errors import DataError
from densiwidget.data.files.reader import Reader, excerpt

# The little-endian mark of UTF-32 begins with that of UTF-16, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: How PDF, bzip2 and NumPy files begin. They may have too few control bytes to show by those.
_NOT_TEXT = (b"%PDF", b"BZh91AY", b"\x93NUMPY")
_WESTERN = "cp1252"
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1258)), "cp932", "gb18030", "cp949", "cp950"]
_WORD = r"[^\s,;|\"]{0,20}"
#: On a few words the detector is unsure, and Western is by far the commonest code page. Another
#: must have this much confidence, and this many times Western's.
_SURE, _SURER = 0.025, 1.6


def decode(content: bytes, reader: Reader) -> str:
    """Decode a text file, and note the encoding if it had to be guessed."""
    encoding = reader.encoding or _declared(content)
    if encoding:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError as error:
            raise DataError(
                f"Byte {error.start:,} of {reader.name} is not {encoding}. "
                "Name the right encoding with encoding=, or save the file again as UTF-8."
            ) from None
    if len(re.findall(rb"[\1-\x08\x0e-\x19]", content[:4096])) > 8 or content.startswith(_NOT_TEXT):
        raise DataError(
            f"There is no text, workbook or Parquet table in {reader.name}. Export it as CSV."
        )
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return _mended_utf8(content, reader) or _from_code_page(content, reader)


def _declared(content: bytes) -> str | None:
    """Recognise a byte-order mark, or UTF-16 by the zero beside every digit and separator."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:4096:2], content[1:4096:2]
    for zeros, others, encoding in [(odd, even, "utf-16-le"), (even, odd, "utf-16-be")]:
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 20:
            return encoding
    return None


def _mended_utf8(content: bytes, reader: Reader) -> str | None:
    """Decode UTF-8 into which a few Western bytes were pasted; None if that is not the case."""
    text = content.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if 2 * len(stray.findall(text)) > len(re.findall(r"[^\0-\x7f]", text)):
        return None
    row = stray.split(text, maxsplit=1)[0].count("\n") + 1
    reader.note(
        f"The file is UTF-8 but for some bytes, first in row {row:,}, which were read as "
        f"{_WESTERN}. If that is wrong, pass encoding=.",
        doubtful=True,
    )
    return stray.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode(_WESTERN, "replace"), text)


def _from_code_page(content: bytes, reader: Reader) -> str:
    # Rows of digits would drown the few words that tell code pages apart.
    lines = islice((line for line in content.splitlines() if not line.isascii()), 2000)
    fields = (each for line in lines for each in re.split(rb'[,;\t"]', line))
    evidence = b" ".join(dict.fromkeys(each for each in fields if not each.isascii()))
    guesses = chardet.detect_all(evidence, ignore_threshold=True, include_encodings=_CODE_PAGES)
    confidence = {codecs.lookup(g["encoding"] or _WESTERN).name: g["confidence"] for g in guesses}
    best = max(confidence, key=confidence.__getitem__)
    if evidence.decode(best, "replace") == evidence.decode(_WESTERN, "replace"):
        best = _WESTERN
    western = confidence.get(_WESTERN)
    beaten = best != _WESTERN and (
        western is None or confidence[best] > max(_SURE, _SURER * western)
    )
    encoding = best if beaten else _WESTERN
    words = evidence.decode(encoding, "replace")
    example = re.search(rf"{_WORD}[^\0-\x7f]{_WORD}", words)
    reader.note(
        f"The file is not UTF-8, and was read as {encoding}. "
        f"If {excerpt(example[0] if example else words)} looks wrong, pass encoding=.",
        doubtful=beaten or (best != _WESTERN and confidence[best] > _SURE),
    )
    return content.decode(encoding, "replace")
