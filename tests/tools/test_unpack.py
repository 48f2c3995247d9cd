from tarfile import CHRTYPE, LNKTYPE, SYMTYPE

import pytest
from standins import tar, zipped

from tamlink.tools.tool import Unusable
from tamlink.tools.unpack import unpack


@pytest.fixture
def unpacked(tmp_path):
    def unpacked(content):
        (tmp_path / "archive").write_bytes(content)
        unpack(tmp_path / "archive", tmp_path / "in/side")
        return tmp_path / "in/side"

    return unpacked


@pytest.mark.parametrize(
    "archive",
    [
        tar({"./bin/x": b"code", "lib/y": (SYMTYPE, "../bin/x")}, mode=0o6777),
        tar({"bin/x": b"code", "lib/y": (LNKTYPE, "bin/x")}),
        zipped({"bin/x": b"code", "lib/y": "../bin/x"}, mode=0o4700),
    ],
    ids=["tar", "hard link", "zip"],
)
def test_keeps_inward_links_and_the_run_bit_but_no_other(unpacked, archive):
    folder = unpacked(archive)
    assert (folder / "lib/y").read_bytes() == b"code"
    assert (folder / "bin/x").stat().st_mode & 0o7777 == 0o755


BAD = {
    "parent": lambda _: tar({"../../escaped": b""}),
    "parent in a zip": lambda _: zipped({"a/../../../escaped": b""}),
    "absolute": lambda top: tar({f"{top}/escaped": b""}),
    "outward link": lambda _: tar({"a": (SYMTYPE, "../..")}),
    "absolute link in a zip": lambda top: zipped({"a": str(top)}),
    "file through a link": lambda top: tar({"a": (SYMTYPE, str(top)), "a/escaped": b""}),
    "link through a link": lambda top: tar({"a": (SYMTYPE, str(top)), "a/escaped": (SYMTYPE, "x")}),
    "links that add up": lambda _: tar({"b": (SYMTYPE, "d/a/.."), "d/a": (SYMTYPE, "..")}),
    "hard link outward": lambda top: tar({"a": (LNKTYPE, f"{top}/archive")}),
    "device": lambda _: tar({"null": (CHRTYPE, "")}),
    "cut off": lambda _: tar({"a": bytes(range(256)) * 4000})[:-200],
    "no archive": lambda _: b"<html>",
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_archive_is_refused_and_writes_nothing_outside(unpacked, tmp_path, case):
    with pytest.raises(Unusable, match=r"is refused|cannot be unpacked"):
        unpacked(BAD[case](tmp_path))
    assert {path.name for path in tmp_path.iterdir()} <= {"archive", "in"}
