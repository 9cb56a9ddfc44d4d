import gzip
import io
import struct
import sys
import zipfile
import zlib

import openpyxl
import pytest

from pipelines.sources import unpack
from pipelines.sources.rejections import Rejected
from tests.support.homes import build
from tests.support.processes import nsevol
from tests.support.samples import SAMPLES, read, read_all, write, zipped


def bomb(members, megabytes):
    """An honest zip of zeros. Its members share one stream, so it is built at once and stays small."""
    packer = zlib.compressobj(9, wbits=-15)
    block = packer.compress(bytes(2**20)) + packer.flush(zlib.Z_FULL_FLUSH)
    stream = block * megabytes + packer.flush()
    sizes = (0, len(stream), megabytes * 2**20)
    local = struct.pack("<4s5H3L2H", b"PK\x03\x04", 20, 0, 8, 0, 33, *sizes, 5, 0) + b"a.csv"
    entry = struct.pack("<4s6H3L5H2L", b"PK\x01\x02", 20, 20, 0, 8, 0, 33, *sizes, 5, 0, 0, 0, 0, 0, 0) + b"a.csv"
    end = struct.pack("<4s4H2LH", b"PK\x05\x06", 0, 0, members, members, members * len(entry), len(local + stream), 0)
    return local + stream + entry * members + end


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps memory with setrlimit")
def test_a_zip_that_unpacks_to_50_gb_is_refused_within_2_gb_of_memory(tmp_path):
    import resource

    path = write(tmp_path, "bomb.zip", bomb(members=128, megabytes=400))
    assert sum(entry.file_size for entry in zipfile.ZipFile(path).infolist()) == 50 * 2**30
    result = nsevol(
        tmp_path / "home", "import", path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    )
    assert result.returncode == 1
    assert "bomb.zip: unpacks to more than the limit" in result.stderr


def test_nesting_is_limited(tmp_path):
    content = SAMPLES["plain_rates"]
    for _ in range(unpack.DEEPEST_NESTING):
        content = zipped({"inner": content})
    assert read(tmp_path, content).format == "plain_rates"
    with pytest.raises(Rejected, match="nested"):
        read(tmp_path, zipped({"inner": content}))


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("MOST_MEMBERS", zipped({str(number): "x" for number in range(101)}), "more than the limit of 100 files"),
        ("LARGEST_MEMBER", gzip.compress(b"x" * 101), "single file larger"),
        ("LARGEST_MEMBER", zipped({"a": "x" * 101}), "single file larger"),
        ("LARGEST_FILE", b"x" * 101, "is larger than the limit"),
        ("LARGEST_WORKBOOK", zipped({"xl/workbook.xml": "x" * 101}), "workbook over the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_limit_is_named_when_it_is_passed(limit, content, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(unpack, limit, 100)
    with pytest.raises(Rejected, match=cause):
        read(tmp_path, content)


def test_a_stray_cell_in_the_far_corner_is_refused(tmp_path):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "date", 1
    book.save(content)
    with pytest.raises(Rejected, match="cells"):
        read(tmp_path, content.getvalue())


def test_a_damaged_member_does_not_cost_the_others(tmp_path):
    outcomes = dict(
        read_all(tmp_path, zipped({"a.zip": zipped({"x": "y" * 999})[:60], "b.csv": SAMPLES["plain_rates"]}))
    )
    assert "cut off or damaged" in str(outcomes["a.zip"])
    assert outcomes["b.csv"].format == "plain_rates"


def test_member_names_never_become_paths(tmp_path):
    members = {"../../escaped.csv": SAMPLES["plain_rates"], f"{tmp_path}/escaped.csv": SAMPLES["fred"]}
    build(tmp_path / "deep" / "home", write(tmp_path, "it's; a.zip", zipped(members)), up_to="options")
    assert not list(tmp_path.rglob("escaped*"))


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
@pytest.mark.parametrize(
    ("field", "change"), [(16, 1), (20, -5), (24, -1), (24, 1)], ids=["crc", "cut", "less", "more"]
)
def test_a_member_that_is_not_what_the_archive_declares_is_rejected(method, field, change, tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        archive.writestr("rates.csv", SAMPLES["plain_rates"])
    content = bytearray(packed.getvalue())
    assert read(tmp_path, bytes(content)).format == "plain_rates"
    place = content.index(b"PK\x01\x02") + field
    struct.pack_into("<L", content, place, struct.unpack_from("<L", content, place)[0] + change)
    assert "cannot be unpacked" in str(read(tmp_path, bytes(content)))
