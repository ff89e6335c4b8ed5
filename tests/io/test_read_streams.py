"""Encodings, gzip, limits, and the streaming counts beside plain Python."""

import argparse
import bz2
import csv
import gzip
import io
import lzma
import random
import subprocess
import sys
import tarfile
import zipfile
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import equiexact as ee
from equiexact._bindings.tally import LabelTally
from equiexact.cli._input import add_input_arguments, read_input
from equiexact.io._text import open_text
from equiexact.io._text.delimited import is_comment, read_rows, split_line

TEXT = "species,count\nSöhnchen,3\n€ bird,2\n"
COUNTS = {"Söhnchen": 3, "€ bird": 2}


class Trickle(io.BytesIO):
    """Gives a few bytes at a time, as a pipe may, so that everything is cut somewhere."""

    def read(self, size=-1):
        return super().read(min(size, 1 + self.tell() % 5))


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding, line_end, packed):
    text = ("# padding\n" * 30 + TEXT).replace("\n", line_end)
    for file in (io.BytesIO, Trickle):
        pack = gzip.compress if packed else bytes
        assert ee.read(file(pack(text.encode(encoding)))).species == COUNTS
        with pytest.raises(ValueError, match="line 34, column 2"):
            ee.read(file(pack((text + "c,x").encode(encoding))))


def test_encodings_that_need_a_word():
    assert "Windows-1252" in ee.read(io.BytesIO(TEXT.encode("cp1252"))).notes[0]
    assert ee.read(io.BytesIO("ёж,2".encode("cp1251")), encoding="cp1251").species == {"ёж": 2}
    with pytest.raises(ValueError, match="line 4: the byte 0xeb.*--encoding"):
        ee.read(io.BytesIO(TEXT.encode() + b"\xebx,1\n"))
    with pytest.raises(ValueError, match="line 2: this line is UTF-8"):
        ee.read(io.BytesIO("Zoë\n".encode("cp1252") + "Zoë\n".encode()))
    with pytest.raises(ValueError, match="encoding must name"):
        ee.read(io.BytesIO(b"a"), encoding="zip")


def test_sources(tmp_path, monkeypatch):
    path = tmp_path / "no suffix"
    path.write_bytes(gzip.compress(TEXT[:20].encode()) + gzip.compress(TEXT[20:].encode()))
    assert ee.read(path).species == ee.read(str(path)).species == COUNTS
    assert ee.read(path).name == str(path)
    assert ee.read(file := io.StringIO(TEXT)).species == COUNTS
    assert not file.closed
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    assert ee.read("-").species == COUNTS
    with pytest.raises(TypeError, match="source must be"):
        ee.read([1, 2])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gzip.compress(b"a\n" * 999, mtime=0)[:-9], "cut short"),
        (b"\xfd7zXZ\0\0", "xz"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted workbook"),
        (b"first\nsecond\nthi\0\0rd\n", "line 3: a zero byte"),
    ],
)
def test_what_is_not_text(data, message):
    with pytest.raises(ValueError, match=message):
        ee.read(io.BytesIO(data))


def zipped(data, *others):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.mkdir("folder")
        for name in ("folder/data", "__MACOSX/._data", *others):
            archive.writestr(name, data)
    return file.getvalue()


@pytest.mark.parametrize(
    "pack", [bz2.compress, lzma.compress, zipped, lambda data: zipped(gzip.compress(data))]
)
def test_packed_files(pack):
    for file in (io.BytesIO, Trickle):
        assert ee.read(file(pack(TEXT.encode()))).species == COUNTS
    packed = pack(b"ab\n" * 300_000)
    assert ee.read(io.BytesIO(packed)).M == 300_000
    with pytest.raises(ValueError, match="--max-bytes"):
        ee.read(io.BytesIO(packed), max_bytes=899_999)
    with pytest.raises(ValueError, match="damaged or cut short"):
        ee.read(io.BytesIO(packed[:-9]))


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_packed_streams_end_to_end(pack):
    assert ee.read(io.BytesIO(pack(b"a\n") + pack(b"b\n"))).M == 2
    with pytest.raises(ValueError, match="damaged"):
        ee.read(io.BytesIO(pack(b"a\n") + b"?" + pack(b"b\n")[1:]))


def test_archives_that_are_not_one_file():
    with tarfile.open(fileobj=(tar := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a"))
    nested = b"a\n"
    for _ in range(5):
        nested = gzip.compress(nested)
    for data, message in [
        (zipped(b"a", "more"), "holds 'folder/data', 'more'"),
        (zipped(b"a", "mimetype", "content.xml"), "OpenDocument"),
        (tar.getvalue(), "tar archive"),
        (nested, "more than 4 times"),
    ]:
        with pytest.raises(ValueError, match=message):
            ee.read(io.BytesIO(data))


class Endless:
    def __init__(self, unit):
        self.unit, self.given = unit, 0

    def read(self, size):
        self.given += size
        return self.unit * (size // len(self.unit))


@pytest.mark.parametrize(
    ("unit", "options", "message"),
    [
        (b"a", {}, "line 1: .*16,000,000 bytes.*--max-line-bytes"),
        (b"a\n", {"max_bytes": 10**6}, "1,000,000 bytes.*--max-bytes"),
        (b"\n", {}, "no data in its first"),
    ],
)
def test_endless_input_is_refused(unit, options, message):
    source = Endless(unit)
    with pytest.raises(ValueError, match=message):
        ee.read(source, **options)
    assert source.given < 7e7


def test_limits_are_exact(tmp_path):
    data = b"a\n" * 5000 + b"b" * 100 + b"\na\n"
    assert ee.read(io.BytesIO(data), max_line_bytes=100, max_bytes=len(data)).M == 5002
    with pytest.raises(ValueError, match="line 5001: "):
        ee.read(io.BytesIO(data), max_line_bytes=99)
    (tmp_path / "z").write_bytes(gzip.compress(data))
    for source in (tmp_path / "z", io.BytesIO(gzip.compress(data))):
        with pytest.raises(ValueError, match="--max-bytes"):
            ee.read(source, max_bytes=len(data) - 1)


def awkward_csv(delimiter, rows):
    rng = random.Random(1)
    cells = ["a", "b c", 'say "x"', "two\nlines", f"x{delimiter}y", "é", "long" * 9, '"']
    table = [[rng.choice(cells), rng.choice(cells) + str(rng.randrange(900))] for _ in range(rows)]
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows([["u", "v"], *table])
    return table, file.getvalue().encode()


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(("file", "rows"), [(io.BytesIO, 30_000), (Trickle, 1200)])
def test_rows_and_labels_equal_those_of_the_csv_module(delimiter, file, rows):
    table, data = awkward_csv(delimiter, rows)
    with open_text(file(data)) as text:
        assert [row.cells for row in read_rows(text)][1:] == table
    for column, name in enumerate("uv"):
        expected = Counter(row[column] for row in table)
        assert list(ee.read(file(data), column=name).species.items()) == list(expected.items())


def test_a_cell_longer_than_the_csv_module_allows():
    with open_text(io.StringIO(f'k,p\n0,"{"7" * 10**6}"\n')) as text:
        assert list(read_rows(text))[1] == (2, ["0", "7" * 10**6])


@settings(max_examples=1500, derandomize=True, deadline=None, database=None)
@given(st.text('ab", \t#', max_size=12), st.sampled_from(",\t \n"), st.integers(0, 2))
def test_c_and_python_split_a_line_alike(line, delimiter, column):
    tally = LabelTally(delimiter, column, 99)
    _, used = tally.feed(line.encode() + b"\n")
    cells = [] if is_comment(line) else split_line(line, delimiter)
    assert (used == 0) == (cells is None)
    expected = [cell for cell in (cells or [])[column : column + 1] if cell]
    assert tally.drain()[0].decode().split("\0")[:-1] == expected


def test_faults_far_down_a_column_of_labels():
    text = "u,v\n" + "a,b\n" * 100_000
    with pytest.raises(ValueError, match="line 100002, column 3: 'c'"):
        ee.read(io.StringIO(text + "a,b,c\n"), column="v")
    with pytest.raises(ValueError, match="line 100002: a quotation mark"):
        ee.read(io.StringIO(text + 'a,"b\n' + text), column="v")
    assert "2 rows with no label" in ee.read(io.StringIO(text + "a,\na\n"), column="v").notes[0]


PEAK_MEMORY = """
import sys, equiexact as ee
class Repeated:
    left = int(sys.argv[1])
    def read(self, size):
        self.left -= size > 0
        return sys.argv[2].encode() * (size // 20 * (self.left >= 0))
ee.read(Repeated())
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.parametrize("unit", ["great tit\nblackbird\n", ">r\nACGTACGTACGTACGT\n"])
@pytest.mark.slow
def test_memory_does_not_grow_with_the_draws(unit, pytestconfig):
    def kilobytes(chunks):
        command = [sys.executable, "-c", PEAK_MEMORY, str(chunks), unit]
        return int(subprocess.check_output(command, cwd=pytestconfig.rootpath))

    # The second run reads 50 MB more. A sanitizer holds freed memory back.
    if "asan" in Path("/proc/self/maps").read_text():
        pytest.skip("AddressSanitizer is loaded")
    assert kilobytes(210) - kilobytes(10) < 10_000


def test_command_line_arguments(tmp_path):
    path = tmp_path / "t.txt"
    path.write_text("junk\nx|a|b|n\nu|1||9\nv|3|4|9\n")
    parser = argparse.ArgumentParser()
    add_input_arguments(parser)
    flags = "--skip 1 --delimiter | --samples rows --ignore 4 --empty-as-zero --no-totals --header"
    samples = read_input(parser.parse_args([str(path), *flags.split()]))
    assert [(s.name, s.species) for s in samples] == [("u", {"a": 1}), ("v", {"a": 3, "b": 4})]


@settings(max_examples=1500, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.sampled_from(
            [*',,;\t "#>@\n\n\n\n012.a\xa0²', "species", "count", "site", "Total", "   4 ", "1,200"]
        ),
        max_size=25,
    ),
    st.sampled_from([None, "counts", "labels", "spectrum", "table", "fasta", "histories"]),
)
def test_any_text_gives_a_sample_or_a_message_that_names_the_file(pieces, kind):
    try:
        result = ee.read(io.StringIO("".join(pieces)), kind)
    except ValueError as error:
        assert str(error).startswith("input")
    else:
        for sample in result.values() if isinstance(result, dict) else [result]:
            assert sample.species is None or sum(sample.species.values()) == sample.M


@pytest.mark.parametrize(
    ("name", "kind", "M", "S"),
    [
        ("Shakespeare.txt", None, 884647, 31534),
        ("Shakespeare.txt", "spectrum", 884647, 31534),
        ("SRR1301329_1M_read.txt", "spectrum", 996273, 988861),
        ("SRR061157_k31.txt", "spectrum", 2300916812, 602871661),
        ("lambda_virus.fa.gz", None, 8083, 3207),
        ("mite.csv", None, 140, 20),
        ("mite.csv", "table", 140, 20),
    ],
)
def test_published_data(shared_data, name, kind, M, S):
    sample = ee.read(shared_data / name, kind)
    if name == "mite.csv":
        assert len(sample) == 70
        sample = sample["1"]
    assert (sample.M, sample.S) == (M, S)
