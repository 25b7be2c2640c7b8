import gzip
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from simsure_bridges.errors import InputError
from simsure_bridges.files.tables import table
from simsure_bridges.files.tables.table import Table

pytestmark = pytest.mark.usefixtures("here")
PLAIN = "t,y\n1,0.5\n2,1500\n3,-2.25\n"
SAVED = {
    "plain": PLAIN,
    "windows": "\ufeff" + PLAIN.replace("\n", "\r\n") + "\x1a",
    "old mac": PLAIN.replace("\n", "\r").rstrip(),
    "utf-16": PLAIN.encode("utf-16"),
    "code page": ("Résultats\n" + PLAIN).encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "decimal commas": "t;y\n1;0,5\n2;1500\n3;-2,25\n",
    "quoted decimal commas": 't,y\n1,"0,5"\n2,1500\n3,"-2,25"\n',
    "padded": "  t      y\n---  -----\n  1    0.5\n  2   1500\n  3  -2.25\n",
    "padded commas": "t , y\n1 , 0.5\n2 , 1500\n3 , -2.25\n",
    "fortran": "# t y\n 1 5.0D-01\n 2 1.5D+03\n 3 -0.225+001\n",
    "titles": "Model 3, run of 2024\nseed = 4\n\n" + PLAIN + "\n,\n",
    "logs": "Seed 42\nt y\n1 0.5\nhalf way there\n2 1500\n3 -2.25\nTook 3\n3 steps were made\n",
    "trailing tabs": "t\ty\n1\t0.5\t\n2\t1500\t\n3\t-2.25\t\n",
    "write.csv": '"","t","y"\n"1",1,0.5\n"2",2,1500\n"3",3,-2.25\n',
    "write.table": '"t" "y"\n"1" 1 0.5\n"2" 2 1500\n"3" 3 -2.25\n',
    "print": "  t       y\n1 1    0.50\n2 2 1500.00\n3 3   -2.25\n",
    "text": 'rule,t,note,y\na b,1,"x, y",0.5\na b,2,[1 2 3],1500\nc,3,z,-2.25\n',
    "line break in a cell": 't,note,y\n1,"a\nb",0.5\n2,c,1500\n3,d,-2.25\n',
    "joined": "t,y\n1,0.5\nt,y\n2,1500\n3,-2.25\n",
}


def read_table(text, names=None, **options):
    Path("table").write_bytes(text if isinstance(text, bytes) else text.encode())
    opened = Table(Path("table"), **options)
    return opened.read(names or opened.names)


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("piece", [1, 10_000])
def test_a_table_is_the_same_however_it_was_saved(way, piece, monkeypatch):
    monkeypatch.setattr(table, "_PIECE", piece)
    found = read_table(SAVED[way], ["t", "y"])
    assert {name: values.tolist() for name, values in found.items()} == {
        "t": [1, 2, 3],
        "y": [0.5, 1500, -2.25],
    }


def opened_and_read(text):
    Path("table").write_text(text)
    opened = Table(Path("table"))
    opened.read(["t"])
    return opened, opened.read(["y"])["y"].tolist()


def test_lines_that_are_no_rows_are_listed():
    opened, _ = opened_and_read("Seed 42\n\nt,y\n1,2\n# note\n\n2,3\nt,y\n3,4\nDone\n")
    assert opened.left_out == {1: "Seed 42", 5: "# note", 8: "t,y", 10: "Done"}
    assert opened.left_out_count == 4
    assert opened_and_read(PLAIN + "\n")[0].left_out == {}


NAN = np.nan


@pytest.mark.parametrize(
    "error", ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#NAME?", "#NV", "#¡REF!", "Err:502", "NA"]
)
@pytest.mark.parametrize("separator", ",;\t ")
@pytest.mark.parametrize("row", range(3))
def test_an_error_cell_is_a_missing_value_anywhere(error, separator, row):
    for broken in (["y"], ["t"], ["y", "t"]):
        columns = {"y": [100.5, 7, 300.5], "t": [1, 2, 3]}
        for name in broken:
            columns[name][row] = NAN
        lines = [separator.join(map(str, cells)) for cells in zip(*columns.values(), strict=True)]
        text = "\n".join([f"y{separator}t", *lines]).replace("nan", error)
        np.testing.assert_equal(read_table(text), columns)


@pytest.mark.parametrize(
    ("text", "y", "left_out"),
    [
        ("y debt\n100 7\n50 %\n101 8\n100 %\n", [100, 101], [3, 5]),
        ("0 %\ny d\n5 percent\n1 7\n50 %\n60 %\n70 %\n2 8\n", [1, 2], [1, 3, 5, 6, 7]),
        ("y a b\n1 7 7\n10 of 20\n50 %\n2 8 8\n500 agents died\n", [1, 2], [3, 4, 6]),
        ("y\n1\n50 %\n2\n", [1, 2], [3]),
        ("y a\n1 7\n2 8\n500 agents\n", [1, 2], [4]),
        ("day y\n2024-01-01 1\n2024-01-02 2\nElapsed: 3.5\n", [1, 2], [4]),
        ("y\n#N/A\n1\n#DIV/0!\n#note!\n2\n", [NAN, 1, NAN, 2], [5]),
        ('y\n""\n1\n""\n2\n', [NAN, 1, NAN, 2], []),
        ("y,a\n,3\n1,4\n", [NAN, 1], []),
        ("y,rule,a\n,low,3\n1,high,4\n", [NAN, 1], []),
        ("y,rule\n#N/A,low\n1,high\n", [NAN, 1], []),
        ("t,y\n1,5\n,\n2,6\n", [5, 6], [3]),
        ("t,y\n1,5\n2,6\nTotal,11\n", [5, 6], [4]),
        ("q,y\nQ1,5\nQ2,6\nTotal,11\n", [5, 6], [4]),
        ("month,y\nMay,5\nJune,6\nMean,5.5\nSD,0.7\n", [5, 6], [4, 5]),
        ("t,y\n1,50.5\n2,60\n3,55\n,165.5\n", [50.5, 60, 55], [5]),
        ("y,a\n50,1.5\n60,1\n55,2\n165,4.5\n", [50, 60, 55], [5]),
        # Sound tables that look like those.
        ("My model,\ny,2020\n5,1\n6,2\n", [5, 6], [1]),
        ("y unit\n5 s\n6 s\n", [5, 6], []),
        ("y state a\n1 done 5\n2 failed 6\n", [1, 2], []),
        ("y rule a\n1 0.1 5\n2 0.2 5\n3 base 6\n", [1, 2, 3], []),
        ("y a\n1 5\n2 ****\n3 -\n", [1, 2, 3], []),
        ("sector,y\nfarms,1\ntotal,2\nfarms,3\ntotal,4\n", [1, 2, 3, 4], []),
        ("rule,y\nrandom,1\nmean,2\nmean,3\n", [1, 2, 3], []),
        ("y\n1\n1\n1\n3\n", [1, 1, 1, 3], []),
        ("y\n50\n50\n100\n200\n", [50, 50, 100, 200], []),
        ("y\n\n1\n\n2\n\n3\n\n", [1, 2, 3], []),
        ("y\n1\n2\n\nAll done\n\n\x1a", [1, 2], [5]),
    ],
)
def test_no_row_is_dropped_or_added_without_a_word(text, y, left_out):
    Path("table").write_text(text)
    opened = Table(Path("table"))
    np.testing.assert_equal(opened.read(["y"])["y"], y)
    assert sorted(opened.left_out) == left_out


def test_a_progress_line_far_down_is_no_row():
    rows = "1 2\n" * 70_000
    assert read_table(f"y a\n{rows}50 %\n{rows}", ["y"])["y"].sum() == 140_000


def test_a_long_log_is_counted_but_not_kept():
    opened, _ = opened_and_read("t,y\n" + f"1,2\n{'log' * 99}\n" * 500)
    assert (len(opened.left_out), opened.left_out_count) == (100, 500)
    assert len(opened.left_out[3]) == 80


def test_columns_name_a_table_with_no_header():
    data = b"Starting\n1\t5\t7\t\n2\t6\t8\t\n"
    assert read_table(data, ["b"], columns=["t", "a", "b"])["b"].tolist() == [7, 8]
    assert list(read_table(data, columns={"a": 2})) == ["a"]
    assert read_table(data, columns={"a": 2})["a"].tolist() == [5, 6]
    assert read_table(b"4\n5\n")["value"].tolist() == [4, 5]


def test_missing_cells_are_nan_and_truth_values_are_numbers():
    found = read_table(b"a,b,c\n1,NA,TRUE\n2,,false\n,3,true\n")
    np.testing.assert_equal(found, {"a": [1, 2, np.nan], "b": [np.nan, np.nan, 3], "c": [1, 0, 1]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "It is empty"),
        ("Segmentation fault\n", 'no row of numbers. It begins "Segm'),
        ("t,y,z\n1,2,3\n2,3\n3,4,5\n", "line 3: the row has 2 cells .* ragged or cut off"),
        ("t,y,z\n1,2\n2,3,4\n3,4,5\n", "line 2: the row has 2 cells"),
        ("t y z\n1 2 3\n2 3 4\n3", "line 4: the row has 1 cells"),
        ("t,y\n1,oops\n2,3\n", 'line 2: "oops" in the column "y"'),
        ("t,y\n1,1_0\n2,3\n", '"1_0" in the column "y"'),
        ("t\ty\n1\t1,234\n2\t999\n", "none between thousands"),
        ("t;y\n1;0,5\n2;1.234\n", "one decimal mark"),
        ("t,y\n1,2\nu,v\n1,3\n", "line 3: .* second table"),
        ('t,y,z\n1,2,a\n2,3,"b\n3,4,c\n', "line 3 has no end"),
        ("1,2\n2,3\n", "no header .* --option"),
        ("9,9\nt,y\n1,2\n2,3\n", 'line 1: "9,9" looks like a row, but stands above the header'),
        ("y\n1\n2\n\n3\n", "line 4 is empty.* Write NA"),
        ("y,rule,a\nabout 5,low,3\n1,high,4\n", 'line 2: "about 5"'),
        ("y\n5..1\n1\n2\n", 'line 2: "5..1"'),
        ("y\n\n1\n2\n", "line 2 is empty"),
        ("y,a\n1,2\n,\n3,4\n", "line 3 is empty"),
        ("y,a\n1,2\n50,000 agents made\n3,4\n", "line 3: .* damaged row or a message"),
        ("y a\n1 2\n500 agents\n3 4\n", 'line 3: "500 agents" stands between rows'),
        ("y\n1,5\n2,5\n", '"y", does not fit'),
        ("t,yy\n1,2\n", 'no column "y". Did you mean yy'),
        ("y,y\n1,2\n", '2 columns named "y"'),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "cut off or damaged"),
        (b"PK\x03\x04\x00\x00\x08\x08" * 3 + b"x" * 99, "not plain text"),
        ('"BehaviorSpace results"\n"[run number]","1","2"\n"y","3","4"\n', "Table output"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_table(text, ["y"])


def test_the_size_limit_counts_only_the_columns_asked_for(monkeypatch):
    monkeypatch.setattr(table, "MAX_VALUES", 5)
    assert list(read_table(PLAIN.encode(), ["y"])) == ["y"]
    with pytest.raises(InputError, match="over 5 values"):
        read_table(PLAIN.encode())


def test_a_fault_far_down_is_found_on_its_line():
    data = "t,y\n" + "1,2\n" * 30_000 + "1,x\n"
    with pytest.raises(InputError, match="line 30002"):
        read_table(data.encode(), ["y"])


def test_pandas_is_not_imported():
    code = "import sys, simsure_bridges.files.tables.table; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
