"""A row that starts with a mark is a comment, and a name is never cut short."""

import pytest

import tetris

LINKS = [("A", "B", 10), ("B", "C", 12)]


def links(file, **options):
    return list(tetris.read_network(file, **options).edges(data="length_km"))


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("header", ["from|to|km\n", "# from|to|km\n", ""])
@pytest.mark.parametrize("rows", ["#D|C|9\nA|B|10\n%D|C|9\n// D|A|1\nB|C|12\n", "A|B|10\n\n  # a, b\nB|C|12 #2\n"])
def test_comments_are_left_out(separator, header, rows, saved):
    column = {} if header else {"length_column": "3"}
    assert links(saved((header + rows).replace("|", separator)), **column) == LINKS


@pytest.mark.parametrize(
    "rows, ends",
    [
        ('"#1",B\nB,#2', ["#1", "B", "#2"]),
        ("A,Rack #A\nA,Rack #B\nA,Site # 4", ["A", "Rack #A", "Rack #B", "Site # 4"]),
        ("C#,A % x", ["C#", "A % x"]),
    ],
)
def test_a_name_may_have_a_mark(rows, ends, saved):
    assert list(tetris.read_network(saved(f"from,to\n{rows}"), default_length_km=1)) == ends


@pytest.mark.parametrize(
    "text",
    [
        "#,from,to,# of fibres,km\n1,A,B,4,10\n2,B,C,4,12",
        "from,to,colour,note,km\nA,B,#ff0000,duct # east,10\nB,C,#00ff00,,12",
        "from,to,km\nA,B,10 # leased, old\nB,C,12,# new",
        "from to km # as laid\nA B 10#leased\nB C 12",
    ],
)
def test_other_marks(text, saved):
    assert links(saved(text)) == LINKS


@pytest.mark.parametrize("cell", ["#REF!", "#####"])
def test_a_spreadsheets_error_is_no_comment(cell, saved):
    with pytest.raises(tetris.InputError, match="expected a number"):
        links(saved(f"from,to,km\nA,B,{cell}"), default_length_km=1)


@pytest.mark.parametrize("text", ["4 3\n0 1\n1 2\n2 3", "3,2\nA,B\nB,C", "%%MatrixMarket\n3 3 2\n2 1\n3 2"])
def test_a_first_row_that_may_count_is_refused(text, saved):
    with pytest.raises(tetris.InputError, match="may count the nodes and links"):
        links(saved(text), default_length_km=1)
    assert len(links(saved("0 2\n0 1\n1 2"), default_length_km=1)) == 3
