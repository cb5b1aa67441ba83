"""Reading a text file that some other program wrote."""

import codecs
import os
from pathlib import Path

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_text(path: str | os.PathLike[str], limit: int) -> str:
    """Return a file of at most `limit` bytes, with plain newlines."""
    return decoded(read_bytes(path, limit), path)


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    too_large = ValueError(f"{path} is larger than the limit of {limit >> 20} MiB")
    size = Path(path).stat().st_size
    if size > limit:
        raise too_large
    with open(path, "rb") as file:
        raw = file.read(size + 1)
        if len(raw) > size:  # a pipe, or a file that is still growing
            raw += file.read(limit - size)
    if len(raw) > limit:
        raise too_large
    return raw


def decoded(raw: bytes, path: str | os.PathLike[str]) -> str:
    """It may be UTF-8, UTF-16 or UTF-32, with or without a byte order mark, or Windows' own."""
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook or an archive, not text; save it as CSV or text")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw[:200].count(0) > len(raw[:200]) // 4:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"{path} is not text, or is cut off inside a character") from None
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError(f"{path} is not a text file")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
