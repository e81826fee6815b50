"""Bytes to text, for studies and series alike."""

import codecs

from inputs.messages import Message

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for position, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[position::2].count(0) > len(head) / 4 and not head[1 - position :: 2].count(0):
            return encoding
    return None


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, with "\\n" ending each line. Raises ValueError if it is not text in that encoding."""
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(
            Message('cannot be read as "{encoding}", which is no text encoding', encoding=encoding)
        ) from None
    except UnicodeError:
        if encoding:
            raise ValueError(Message("is not {encoding} text throughout", encoding=encoding)) from None
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError(Message("is not a text file"))
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
