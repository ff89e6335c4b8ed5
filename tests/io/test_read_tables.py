"""Tables of samples by species, in text and in workbooks."""

import io
import re
import zipfile
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import equiexact as ee
from equiexact.io._readers import body

PONDS = {"north": {"newt": 5, "frog": 1, "toad": 2}, "south": {"newt": 3, "toad": 9}}
ROWS = "site,newt,frog,toad\nnorth,5,1,2\nsouth,3,0,9\n"
COLUMNS = "species,north,south\nnewt,5,3\nfrog,1,0\ntoad,2,9\n"


def read(text, *args, **options):
    return ee.read(io.BytesIO(text.encode()), *args, **options)


def species(table):
    return {name: sample.species for name, sample in table.items()}


SAME = {
    "rows": ROWS,
    "columns": COLUMNS,
    "write.csv": ROWS.replace("site", '""'),
    "write.table": '"newt" "frog" "toad"\n"north" 5 1 2\n"south" 3 0 9\n',
    "write.table with tabs": ROWS.replace("site,", "").replace(",", "\t"),
    "row numbers": ",site,newt,frog,toad\n0,north,5,1,2\n1,south,3,0,9\n",
    "qiime": "# Constructed from biom file\n#OTU ID\tnorth\tsouth\ttaxonomy\n"
    "newt\t5.0\t3.0\tk__A; p__B\nfrog\t1.0\t0.0\tk__A; p__B\ntoad\t2.0\t9.0\tk__A; p__C\n",
    "metadata": "site,year,newt,frog,toad\nnorth,2020,5,1,2\nsouth,2021,3,0,9\n",
    "both totals": "site,newt,frog,toad,Total\nnorth,5,1,2,8\nsouth,3,0,9,12\nTotal,8,1,11,20\n",
    "margins": "species,north,south,All\nnewt,5,3,8\nfrog,1,0,1\ntoad,2,9,11\nAll,8,12,20\n",
    "total first": "site,Total reads,newt,frog,toad\nnorth,8,5,1,2\nsouth,12,3,0,9\n",
    "title": "Ponds,,,\n,,,\n" + ROWS,
    "group names": "Details,Values,,\n" + ROWS,
    "empty column": "site,newt,frog,toad,note\nnorth,5,1,2,\nsouth,3,0,9,\n",
    "labels last": "newt,frog,toad,site\n5,1,2,north\n3,0,9,south\n",
    "long": "site,species,count\nnorth,newt,5\nnorth,frog,1\nsouth,newt,3\nnorth,toad,2\n"
    "south,toad,9\nsouth,Total,12\n",
}


@pytest.mark.parametrize("kind", [None, "table"])
@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_tables_as_people_write_them(text, kind):
    table = read(text, kind)
    assert species(table) == PONDS
    assert [(s.name, s.M, s.S) for s in table.values()] == [("north", 8, 3), ("south", 12, 2)]


def test_a_table_that_may_lie_either_way():
    text = ROWS.replace("site", "x")
    with pytest.raises(ValueError, match="--samples rows.*--samples columns"):
        read(text, "table")
    assert species(read(text, samples="rows")) == PONDS
    assert list(read(text, samples="columns")) == ["newt", "frog", "toad"]


def test_names_outweigh_the_empty_corner():
    table = read(",a,b\nASV1,1,2\nASV2,3,4\n")
    assert species(table) == {"a": {"ASV1": 1, "ASV2": 3}, "b": {"ASV1": 2, "ASV2": 4}}
    assert "--samples rows" in table["a"].notes[0]


def test_numbers_as_names():
    expected = {"2019": {"10": 1, "11": 3}, "2020": {"10": 2, "11": 4}}
    assert species(read("#OTU ID\t2019\t2020\n10\t1\t2\n11\t3\t4\n")) == expected
    text = "Vogel,2019,2020\na,1,2\nb,3,4\n"
    with pytest.raises(ValueError, match="--header"):
        read(text, samples="columns")
    assert read(text, samples="columns", header=True)["2020"].species == {"a": 2, "b": 4}


def test_a_bare_matrix():
    table = read("1 2 2\n0 4 4\n", samples="rows")
    assert table == {"line 1": {1: 1, 2: 2}, "line 2": {4: 2}}
    assert table["line 1"].species is None


def test_empty_samples_and_repeated_names_lose_nothing():
    table = read("site,a,b,a\nx,1,2,4\nx,0,0,0\nx (2),3,0,0\nx,0,5,0\n")
    assert species(table) == {
        "x": {"a": 5, "b": 2},
        "x (3)": {},
        "x (2)": {"a": 3},
        "x (4)": {"b": 5},
    }
    assert table["x (3)"] == ee.Spectrum.empty()


def test_an_unnamed_total_is_told_by_its_values():
    table = read("site,a,b,c,N\nu,1,2,3,6\nv,0,1,1,2\nw,4,4,1,9\n")
    assert [sample.M for sample in table.values()] == [6, 2, 9]


def test_ignored_columns():
    text = "site,traps,newt,year\nnorth,4,5,1\n"
    assert read(text, "table", ignore="traps")["north"].species == {"newt": 5, "year": 1}
    assert read(text, "table", ignore=[2, "year"])["north"].species == {"newt": 5}


def test_empty_cells_and_counts_far_down():
    text = "site,a,b,c\n" + "".join(f"s{n},1,1,\n" for n in range(1500)) + "last,1,1,7\n"
    with pytest.raises(ValueError, match="line 2, column 4: .*--empty-as-zero"):
        read(text)
    assert read(text, empty_as_zero=True)["last"].species == {"a": 1, "b": 1, "c": 7}


@pytest.mark.parametrize("cell", ["x", "NA", "#DIV/0!", "1.5", "-3"])
def test_a_bad_cell_is_named(cell):
    with pytest.raises(ValueError, match="line 3, column 3"):
        read(ROWS.replace(",0,", f",{cell},"))


def test_a_bad_cell_in_a_single_row_is_not_taken_for_a_text_column():
    with pytest.raises(ValueError, match="line 2, column 3"):
        read("site,newt,frog,toad\nnorth,5,1x,2\n", "table")


def workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return io.BytesIO(file.getvalue())


SHEET = [
    [None, "Ponds"],
    [],
    [None, "site", "newt", "frog", "toad", "Total"],
    [None, "north", 5, 1.0, "2", "=SUM(C4:E4)"],
    [None, "south", 3, 0, 9, "=SUM(C5:E5)"],
]


def test_workbook():
    table = ee.read(workbook(about=[["Made in May"]], data=SHEET))
    assert species(table) == PONDS
    assert "sheet 'data'" in table["north"].reading


def test_workbook_labels_stay_text():
    rows = [["species"], ["007"], ['"a"'], ["x\ty"], [7], ["007"]]
    assert ee.read(workbook(s=rows)).species == {"007": 2, '"a"': 1, "x\ty": 1, "7": 1}


def test_workbook_refusals():
    with pytest.raises(ValueError, match="'a', 'b' all hold data.*--sheet"):
        ee.read(workbook(a=SHEET, b=SHEET))
    assert species(ee.read(workbook(a=[[1]], b=SHEET), sheet="b")) == PONDS
    with pytest.raises(ValueError, match="no sheet 'c'"):
        ee.read(workbook(a=SHEET), sheet="c")
    with pytest.raises(ValueError, match="line 6, column 4: '1.125'"):
        ee.read(workbook(a=[*SHEET, [None, "east", 1, 1.125, 1]]))
    with pytest.raises(ValueError, match="damaged"):
        ee.read(io.BytesIO(workbook(a=SHEET).getvalue()[:900]))
    packed = workbook(a=SHEET)
    with pytest.raises(ValueError, match="--max-bytes"):
        ee.read(packed, max_bytes=len(packed.getvalue()) + 1)


def test_a_formula_with_no_saved_value_is_refused_by_cell():
    for rows, cell in [
        ([[3], ["=20+5"], [4], [7]], "A2"),
        ([["=20+5"], [3], [4]], "A1"),
        ([["=1+2"], ["=20+5"]], "A1"),
        ([["species", "count"], ["wren", "=1+2"], ["tit", "=2+2"]], "B2"),
        ([["species", "Total"], ["wren", "=1+2"], ["tit", "=2+2"]], "B2"),
        ([["species", "a", "b"], ["wren", 1, "=1+2"], ["tit", 2, "=2+2"]], "C2"),
        ([["species"], ["wren"], ['="tit"']], "A3"),
    ]:
        for options in ({}, {"input": "counts"}, {"empty_as_zero": True}):
            with pytest.raises(ValueError, match=f"cell {cell} holds a formula with no saved"):
                ee.read(workbook(a=rows), **options)
    spare = [["species", "count", "%"], ["wren", 3, "=B2/B4"], ["tit", 4], ["Total", "=B2+B3"]]
    assert ee.read(workbook(a=spare)).species == {"wren": 3, "tit": 4}


def with_saved_value(file, value):
    result = io.BytesIO()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, old.read(name)))
    return io.BytesIO(result.getvalue())


def test_a_saved_value_is_read_but_not_the_zero_that_stands_in_for_one():
    rows = [[3], ["=20+5"], [4], [7]]
    assert ee.read(with_saved_value(workbook(a=rows), 25), "counts").M == 39
    with pytest.raises(ValueError, match="cell A2"):
        ee.read(with_saved_value(workbook(a=rows), 0), "counts")


def edited(file, edit):
    book = pytest.importorskip("openpyxl").load_workbook(file)
    edit(book)
    book.save(result := io.BytesIO())
    return io.BytesIO(result.getvalue())


@pytest.mark.parametrize("sites", [["north", "south"], [1, 2]])
def test_merged_labels_fill_down(sites):
    pd = pytest.importorskip("pandas")
    pytest.importorskip("openpyxl")
    ponds = dict(zip(sites, PONDS.values(), strict=True))
    counts = {(site, name): n for site, pond in ponds.items() for name, n in pond.items()}
    series = pd.Series(counts, name="count").rename_axis(["site", "species"])
    series.to_excel(file := io.BytesIO(), engine="openpyxl")
    assert species(ee.read(io.BytesIO(file.getvalue()))) == {str(s): p for s, p in ponds.items()}


def test_a_merged_count_is_not_repeated():
    file = workbook(a=[["species", "count"], ["wren", 3], ["tit"], ["jay", 1]])
    with pytest.raises(ValueError, match="line 3, column 2: the count is missing"):
        ee.read(edited(file, lambda book: book["a"].merge_cells("B2:B3")))


def test_a_header_two_rows_tall():
    file = workbook(a=[["species", "count"], [], ["wren", 3], ["jay", 1]])
    tall = edited(file, lambda book: [book["a"].merge_cells(cells) for cells in ("A1:A2", "B1:B2")])
    assert ee.read(tall).species == {"wren": 3, "jay": 1}


def test_a_hidden_sheet_is_read_only_by_name():
    def hidden(**sheets):
        return edited(workbook(**sheets), lambda book: setattr(book["b"], "sheet_state", "hidden"))

    assert species(ee.read(hidden(a=SHEET, b=[[1, 2, 3]]))) == PONDS
    with pytest.raises(ValueError, match="hidden.*--sheet"):
        ee.read(hidden(a=[["About"]], b=SHEET))
    assert species(ee.read(hidden(a=[["About"]], b=SHEET), sheet="b")) == PONDS


def test_a_cell_is_never_a_comment():
    rows = [["# 1"], ["##"], ["a"], ["```"], ["a"]]
    assert ee.read(workbook(a=rows)).species == {"# 1": 1, "##": 1, "a": 2, "```": 1}
    rows = [["species", "count"], ["# 1", 3], ["#2", 4]]
    assert ee.read(workbook(a=rows)).species == {"# 1": 3, "#2": 4}


def test_only_a_cell_of_text_has_a_decimal_mark_to_settle():
    with pytest.raises(ValueError, match="'1.125' is not a whole number"):
        ee.read(workbook(a=[["wren", 1.125], ["tit", 4]]), decimal=",")
    as_text = [["wren", "1.000"], ["tit", 4]]
    with pytest.raises(ValueError, match="--decimal"):
        ee.read(workbook(a=as_text))
    assert ee.read(workbook(a=as_text), decimal=",").species == {"wren": 1000, "tit": 4}


@pytest.mark.parametrize(
    ("down", "across"),
    [
        (["Parus major", "Pica pica"], ["a", "b"]),
        (["ENSG00000000003.15", "ENSG00000000005.6"], ["a", "b"]),
        (["wren", "tit"], ["East.site", "West.site"]),
        (["TP53", "MYC"], ["ctrl_1", "treatedRep2"]),
    ],
)
def test_names_along_either_side_show_the_orientation(down, across):
    for rows, columns in ((down, across), (across, down)):
        text = f",{','.join(columns)}\n{rows[0]},1,2\n{rows[1]},3,4\n"
        assert list(read(text)) == across


@pytest.mark.parametrize(
    "text",
    [
        '"","X","j","n_j"\n"1",1,1,20\n"2",2,2,7\n',
        "Unnamed: 0,j,n_j\n0,1,20\n1,2,7\n",
        '"j" "n_j"\n"1" 1 20\n"2" 2 7\n',
    ],
)
def test_row_numbers_are_not_data(text):
    assert read(text) == {1: 20, 2: 7}


def test_labels_of_two_parts():
    text = "genus,species,count\nQuercus,alba,4\nQuercus,rubra,3\nSalix,alba,1\n"
    assert read(text).species == {"Quercus alba": 4, "Quercus rubra": 3, "Salix alba": 1}
    assert list(read("site,side,a,b\nx,up,1,2\nx,down,3,4\n")) == ["x up", "x down"]


def test_a_label_that_repeats_only_far_down():
    text = "gene,oligo,count\n" + "".join(f"g{n},o{n},1\n" for n in range(1500)) + "g0,last,1\n"
    assert read(text).S == 1501


@pytest.mark.parametrize("name", ["Genes", "Clones", "2019", "mass"])
def test_any_column_can_be_the_counts(name):
    text = f"{name},Reads,V,share\n4,90,x,0.6\n3,70,x,0.4\n"
    assert read(text, "counts", column=name) == {3: 1, 4: 1}


CELLS = ["0", "7", " 12 ", '"3"', "007", "5.0", "2.00", "1.000", "4.", "1e1", "", "9" * 16, "x"]
LABELS = ["a", "b c", '"q"', '"say ""x"""', "#1", "# note", "é\xa0", '"two\nlines"', ""]


@pytest.mark.slow
@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.sampled_from(LABELS), st.lists(st.sampled_from(CELLS), max_size=3))),
    st.sampled_from(",;\t "),
    st.sampled_from([None, ".", ","]),
)
def test_c_and_python_read_a_table_alike(rows, delimiter, decimal):
    rows = [("site", ["u", "v"]), *[(f"s{n}", ["1", "2"]) for n in range(9)], *rows]
    text = "".join(delimiter.join([label, *cells]) + "\n" for label, cells in rows)

    def outcome():
        try:
            table = read(text, decimal=decimal, empty_as_zero=True, delimiter=delimiter)
        except ValueError as error:
            return str(error)
        return species(table), table["s0"].notes

    with mock.patch.object(body, "_scanner", lambda *arguments: None):
        expected = outcome()
    assert outcome() == expected


def test_a_table_of_many_blocks_equals_its_array():
    counts = np.random.default_rng(1).geometric(0.002, (400, 300)) - 1
    rows = [f"s{n}," + ",".join(map(str, row)) for n, row in enumerate(counts.tolist())]
    rows[300] = rows[300].replace("s300", '# remark\n"s\n300"')
    table = read("\n".join(["site," + ",".join(f"c{n}" for n in range(300)), *rows]))
    assert [sample.counts.tolist() for sample in table.values()] == counts.tolist()
    assert list(table.values()) == list(map(ee.Spectrum.from_counts, counts))
