"""Text opens with the same characters in every encoding that Windows and spreadsheets save."""

import codecs

import pytest

from pipelines.sources.parsing.sheets import as_utf8
from pipelines.sources.rejections import Rejected, Skipped

TINY = "date,close\n"
LONG = "2025-01-01,1234.5\n" * 20_000  # longer than the part of a file that a detector looks at by default
TEXTS = {"tiny": TINY, "accent": "Café,1\xa0234\n", "late dash": LONG + "2025-01-02,–\n"}
SAVED = {
    "UTF-8": str.encode,
    "UTF-8 marked": lambda text: text.encode("utf-8-sig"),
    "UTF-16 LE": lambda text: text.encode("utf-16-le"),
    "UTF-16 BE": lambda text: text.encode("utf-16-be"),
    "UTF-16 LE marked": lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
    "UTF-16 BE marked": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-32 LE marked": lambda text: codecs.BOM_UTF32_LE + text.encode("utf-32-le"),
    "UTF-32 BE marked": lambda text: codecs.BOM_UTF32_BE + text.encode("utf-32-be"),
    "cp1252": lambda text: text.encode("cp1252"),
}


@pytest.mark.parametrize("encoding", SAVED)
@pytest.mark.parametrize("name", TEXTS)
def test_a_file_opens_with_its_own_characters_alone_or_joined(name, encoding):
    text = TEXTS[name]
    content = SAVED[encoding](text)
    assert as_utf8(content).decode() == text
    assert as_utf8(content + content).decode() == text + text


@pytest.mark.parametrize(
    ("content", "text"),
    [
        (b"a,\x81\n", "a,\ufffd\n"),
        (b"a,\x01\n", "a,\x01\n"),
        (b"a,1\n\x1a", "a,1\n"),
        (b"a,\xff\n", "a,ÿ\n"),
    ],
)
def test_a_stray_byte_spoils_only_itself(content, text):
    assert as_utf8(content).decode() == text


@pytest.mark.parametrize("start", ["", "₹\n"])
@pytest.mark.parametrize("zeros", [1, 500_000])
def test_an_unfinished_download_is_rejected(start, zeros):
    with pytest.raises(Rejected, match="zero bytes of an unfinished download"):
        as_utf8((start + TINY * 200).encode() + bytes(zeros))


def test_a_binary_file_is_skipped():
    with pytest.raises(Skipped, match="neither text"):
        as_utf8(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(20))
