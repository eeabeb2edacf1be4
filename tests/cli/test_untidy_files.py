"""Dumps, missing headers, stray quotes and bad rows are read rightly, or the cause is named."""

import json

import pytest

ITEMS = (["Acme Ltd", "Bolt"], ["1", "2"])
DUMPS = {
    "markdown": "| id | name |\n|---:|:---|\n| 1 | Acme Ltd |\n| 2 | Bolt |\n",
    "markdown without borders": "Firms\n\nid | name\n-- | --\n1 | Acme Ltd\n2 | Bolt\n",
    "psql": " id |   name\n----+----------\n  1 | Acme Ltd\n  2 | Bolt\n(2 rows)\n\nTime: 0.4 ms\n",
    "psql unaligned": "id|name\n1|Acme Ltd\n2|Bolt\n(2 rows)\n",
    "mysql": "+--+--------+\n|id|name    |\n+--+--------+\n| 1|Acme Ltd|\n| 2|Bolt    |\n"
    "+--+--------+\n2 rows in set (0.00 sec)\n",
    "sqlite box": "┌──┬────────┐\n│id│  name  │\n├──┼────────┤\n│1 │Acme Ltd│\n│2 │Bolt    │\n"
    "└──┴────────┘\n",
    "duckdb": "┌───────┬──────────┐\n│  id   │   name   │\n│ int32 │ varchar  │\n"
    "├───────┼──────────┤\n│     1 │ Acme Ltd │\n│     2 │ Bolt     │\n├───────┴──────────┤\n"
    "│ 2 rows 2 columns │\n└──────────────────┘\n",
    "sqlcmd": "id,name\n--,----\n1,Acme Ltd\n2,Bolt\n\n(2 rows affected)\n",
    "sqlcmd padded": "id  name\n--- ---------\n  1 Acme Ltd\n  2 Bolt\n\n(2 row(s) affected)\n",
    "oracle pages": " ID NAME\n--- --------\n  1 Acme Ltd\n\n ID NAME\n--- --------\n  2 Bolt\n\n"
    "2 rows selected.\n",
    "sqlcmd pages": "id;name\n--;----\n1;Acme Ltd\nid;name\n--;----\n2;Bolt\n",
    "html": "<!DOCTYPE html><style>td {}</style><table><tr><td colspan=2>Firms</tr>\n"
    "<tr><th>id<th>name<tr><td>1<td><b>Acme</b><br>Ltd<![if x]><tr><td>2</td><td>&#66;olt</table>",
}


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a.xls"])
@pytest.mark.parametrize("text", DUMPS.values(), ids=DUMPS)
def test_what_shells_and_web_pages_print(read, text, name):
    items = read(text, name, columns=("name",), key="id")
    assert (items.texts, items.keys) == ITEMS


def test_one_column_from_a_shell(read, notes):
    text = " name\n------\n Acme\n Bolt\n(2 rows)\n"
    assert read(text, "a.txt", columns=("name",)).texts == ["Acme", "Bolt"]
    read(text, "a.txt")
    assert "give --column" in notes[-1]


def test_dashes_and_bars_that_are_data(read):
    assert read("id,name\n1,A\n--,--\n", key="id").keys == ["1", "--"]
    assert read("|id|name|\n|--|--|\n|1|a\\|b|\n|2|--|\n", key="id").texts == ["a|b", "--"]


def test_html_needs_no_flag_and_spans_keep_columns_in_line(read):
    assert read("<html><table><tr><th>name<tr><td>Acme</table>", "a.xls").texts == ["Acme"]
    text = "<table><tr><td>land<td>name<tr><td rowspan=2>CH<td>Bern<tr><td>Chur</table>"
    assert read(text, "a", columns=("land", "name")).texts == ["CH Bern", "CH Chur"]
    with pytest.raises(ValueError, match="markup without an HTML table"):
        read("<html><h1>404</h1></html>", "a.csv")


def test_a_weight_in_the_first_row_shows_that_there_is_no_header(read, notes):
    text = "the\t23\nof\t1.5\n"
    assert read(text, "a.tsv", columns=("1",), weight="2").weights == [23, 1.5]
    assert "--header 1" in notes[0]
    assert read(text, "a.tsv", columns=("1",), weight="2", header=1).texts == ["of"]
    assert read("town,2020\nBern,7\n", columns=("town",), weight="2").texts == ["Bern"]


@pytest.mark.parametrize(
    "text", ["K1,Acme\nK2,Bolt\nK3,Nut\n", "Jo,Acme\nLi,Bolt\n", "NA,Acme\n2,Bolt\n3,Nut\n"]
)
def test_a_header_that_may_be_an_item_gets_a_remark(read, notes, text):
    read(text, columns=("2",))
    assert "--header 0" in notes[0]
    assert read(text, columns=("2",), header=0).texts[0] == "Acme"


def test_a_plain_header_above_numbers_gets_none(read, notes):
    assert read(",name\n1,A1\n2,B2\n").texts == ["A1", "B2"]
    assert notes == []


def test_a_number_that_is_also_a_name(read):
    text = "2,Acme\n3,Bolt\n"
    with pytest.raises(ValueError, match=r"--header 0.*--header 1"):
        read(text, columns=("2",))
    assert read(text, columns=("2",), header=0).texts == ["Acme", "Bolt"]
    assert read(text, columns=("2",), header=1).texts == ["3"]
    assert read(",0,1\n0,Acme,York\n", columns=("1",)).texts == ["York"]
    assert read("id,2020\n1,Acme\n", columns=("2020",)).texts == ["Acme"]


@pytest.mark.parametrize("rest", ["", "2,Bolt,Hull,\n"])
def test_a_shift_into_an_empty_last_cell_is_noticed(read, notes, rest):
    read(f"id,name,town,note\n1,Roe, Doe,York,\n{rest}", columns=("name",))
    assert "more cells than the header, first on line 2" in notes[0]


def test_a_delimiter_after_every_row_makes_no_bad_row(read, notes):
    assert read("id,name\n1,A,\n2,B,\n", key="id", skip_bad_rows=True).texts == ["A", "B"]
    assert ["trailing delimiter" in remark for remark in notes] == [True]


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        (r'"Al \"Big\" Co"', 'Al "Big" Co'),
        (r'"12\""', '12"'),
        (r'"a\",b"', 'a",b'),
        (r'"\"a\\b\" \n"', r'"a\b" \n'),
        ('"two\nlines \\"x\\""', 'two\nlines "x"'),
        ('"C:\\dir\\"', "C:\\dir\\"),
        (r'"say ""\"""', r'say "\"'),
    ],
)
def test_backslashes_escape_quotes_only_where_nothing_else_fits(read, cell, text):
    assert read(f'id,name\n0,A\n1,{cell}\n2,"B"\n', key="id").texts == ["A", text, "B"]


def test_quoting_can_be_turned_off_or_on(read):
    rows = 'id,name\n1,"Odd Al\n2,Bolt\n3,Pipe 12"\n'
    apart = ['"Odd Al', "Bolt", 'Pipe 12"']
    assert read(rows, key="id", quoting="none").texts == apart
    tabs = rows.replace(",", "\t")
    assert read(tabs, "a.tsv", key="id").texts == apart
    assert read(tabs, "a.tsv", key="id", quoting="double").keys == ["1"]
    assert read('id\tname\n1\t"a\nb"\n', "a.tsv", key="id").texts == ["a\nb"]
    assert read('id,name\n1,A\n2,"a\\\\b"\n', key="id", quoting="backslash").texts[1] == "a\\b"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "name,n\nA,1\nx,y,z\nB,2\nx,y,,\n"),
        ("a.csv", 'name,n\nA,1\n"x,1\nB,2\nx,y,z\n'),
        ("a.csv", "name,n\nA,1\nx,many\nB,2\nx,-1\n"),
        ("a.jsonl", '{"name": "A", "n": 1}\n\n{"name": "x\n{"name": "B", "n": 2}\n7\n'),
    ],
)
def test_bad_rows_are_refused_or_skipped_and_counted(read, notes, name, text):
    with pytest.raises(ValueError, match=r"line 3.*--skip-bad-rows"):
        read(text, name, columns=("name",), weight="n")
    items = read(text, name, columns=("name",), weight="n", skip_bad_rows=True)
    assert (items.texts, items.weights) == (["A", "B"], [1, 2])
    assert notes[-1].endswith("skipped 2 bad row(s), first on line 3")


@pytest.mark.parametrize("gap", ["NA", "#N/A", "NaN", "NULL", "\\N", "None", ".", "-", "<NA>"])
def test_a_missing_number_is_an_empty_weight_but_still_text(read, notes, gap):
    items = read(f'"","name","n"\n"1",{gap},{gap}\n"2","B",9\n', columns=("name",), weight="n")
    assert (items.texts, items.weights) == ([gap, "B"], [0, 9])
    assert "1 empty weight(s)" in notes[0]


def json_lines(*objects):
    return "".join(json.dumps(value) + "\n" for value in objects)


def test_spellings_of_a_json_key_are_one_column_unless_an_object_has_both(read):
    text = json_lines(*[{"name": "A"}] * 1001, {"Name ": "B"})
    assert read(text, "a.jsonl", columns=("name",)).texts[-2:] == ["A", "B"]
    assert read(text, "a.jsonl").texts[-2:] == ["A", "B"]
    both = json_lines({"n": "a", "N": "A"}, {"N": "B"})
    assert read(both, "a.jsonl", columns=("n",)).texts == ["a"]
    late = json_lines(*[{"name": "A"}] * 1001, {"name": "B", "town": "Hull"})
    assert read(late, "a.jsonl", columns=("name", "town")).texts[-1] == "B Hull"


def test_dots_lead_into_nested_json(read):
    text = json_lines(
        {"a.b": "own", "at": {"Town": "Hull"}, "by": [{"n": "Jo"}, {"n": "Li"}]},
        {"a.b": "too", "at": None},
    )
    assert read(text, "a.jsonl", columns=("a.b", "at.town", "by.n")).texts == [
        "own Hull Jo Li",
        "too",
    ]
    with pytest.raises(ValueError, match=r"no row has anything at 'at\.twon'"):
        read(text, "a.jsonl", columns=("a.b", "at.twon"))
    with pytest.raises(ValueError, match=r"choose one of 'at\.Town'"):
        read(text, "a.jsonl", columns=("at",))


def test_a_rule_under_a_single_column_is_no_gap_below_a_title(read):
    assert read("name\n----\nAcme\nBolt\n\n(2 rows affected)\n").texts == ["Acme", "Bolt"]


@pytest.mark.parametrize("name", ["tags.txt", "page.html"])
def test_markup_without_a_table_is_lines_unless_a_table_is_expected(read, notes, name):
    assert read("<html>\n<p>\n", name).texts == ["<html>", "<p>"]
    assert "each line is an item" in notes[0]
    with pytest.raises(ValueError, match="markup without an HTML table"):
        read("<html>\n<p>\n", name, columns=("name",))


def test_a_digit_that_only_newer_pythons_know_is_no_weight_on_any(read):
    arabic_seven, kawi_seven = "\u0667", "\U00011f57"
    assert read(f"name,n\nA,{arabic_seven}\n", columns=("name",), weight="n").weights == [7]
    with pytest.raises(ValueError, match="line 2"):
        read(f"name,n\nA,{kawi_seven}\n", columns=("name",), weight="n")


def boxed(*parts):
    """Draw one column, with a rule between the parts."""
    width = max(len(cell) for part in parts for cell in part)
    rule = "─" * (width + 2)
    drawn = ["".join(f"│ {cell:{width}} │\n" for cell in part) for part in parts]
    return f"┌{rule}┐\n" + f"├{rule}┤\n".join(drawn) + f"└{rule}┘\n"


@pytest.mark.parametrize("first", ["timetable", "date", "3 rows"])
@pytest.mark.parametrize("header", [["name"], ["name", "varchar"], ["name", "json"]])
def test_only_what_stands_above_the_rule_of_a_box_is_a_type(read, header, first):
    assert read(boxed(header, [first, "fig"]), "a.txt", columns=("name",)).texts == [first, "fig"]


@pytest.mark.parametrize(
    "text",
    [
        boxed(["name", "varchar"], ["Acme", "Bolt"], ["2 rows"]),
        boxed(["name", "varchar"], ["Acme", "Bolt"]) + "  50 rows\n (2 shown)\n",
        boxed(["name", "varchar"], ["Acme", "Bolt"], ["50 rows", "(2 shown)"]),
        "+------+\n| name |\n|------|\n| Acme |\n| Bolt |\n+------+\n2 Row(s) produced.\n",
        "name\nAcme\nBolt\nTime taken: 0.05 seconds, Fetched: 2 row(s)\n",
        " id | name\n----+------\n  1 | Acme\n  2 | Bolt\n(2 Zeilen)\n\n",
        " name\n------\n Acme\n Bolt\n(2 Zeilen)\n\n",
        " name\n------\n Acme\n Bolt\n(2 行)\n\nTime: 0.5 ms\n",
        "<div>\n<table><tr><th>name<tr><td>Acme<tr><td>Bolt</table></div>",
        "<TR><TH>name</TH>\n</TR>\n<TR><TD>Acme</TD>\n</TR>\n<TR><TD>Bolt</TD>\n</TR>\n",
    ],
)
def test_more_shells_give_their_rows_alone(read, text):
    assert read(text, "a.txt", columns=("name",)).texts == ["Acme", "Bolt"]


def test_rows_that_only_start_like_a_footer_are_kept(read):
    rows = ["5 rows selected by hand", "Time: 12", "(2 Zeilen)"]
    assert read("\n".join(["name", *rows]), columns=("name",)).texts == rows


def test_rows_that_the_shell_left_out_are_remarked_on(read, notes):
    text = boxed(["name", "varchar"], ["Acme", "·", "·", "·", "Bolt"])
    assert read(text, "a.txt", columns=("name",)).texts == ["Acme", "Bolt"]
    assert ["left rows out" in remark for remark in notes] == [True]


def test_a_wrapped_cell_is_remarked_on(read, notes):
    read(boxed(["name"], ["Acme"], ["x" * 60, "rest"]), "a.txt", columns=("name",))
    (remark,) = notes
    assert "line 7" in remark
    assert "as CSV" in remark


def test_a_web_page_in_one_file_is_refused(read):
    with pytest.raises(ValueError, match=r"MHTML.*\.xlsx"):
        read("MIME-Version: 1.0\nContent-Type: multipart/related;\n\n--part\n", "a.xls")


@pytest.mark.parametrize("first", ["Acme,Rose Cottage", "Acme,unknown"])
def test_a_header_is_remarked_on_when_columns_go_by_number(read, notes, first):
    read(f"{first}\nBolt,5 High St\nNut,7 Low Rd\n", columns=("1",))
    assert ["--header 0" in remark for remark in notes] == [True]


def test_a_first_row_without_its_weight_is_no_title(read):
    items = read("Acme,\nBolt,5\nNut,7\n", columns=("1",), weight="2")
    assert (items.texts, items.weights) == (["Acme", "Bolt", "Nut"], [0, 5, 7])


def test_an_extra_cell_in_most_rows_is_remarked_on(read, notes):
    read("name,city,note\nBrown, Smith,Leeds,\nJones, Sons,York,\nBolt,Hull,\n", columns=("name",))
    assert ["shifted" in remark for remark in notes] == [True]


@pytest.mark.parametrize("vector", [[0, 1, 0, 1], [True, False, False], [0, 0, 2, 0, 1] * 20])
def test_a_vector_is_not_taken_for_a_set(read, vector):
    with pytest.raises(ValueError, match="line 1: a list looks like a vector"):
        read(f'{{"t": {json.dumps(vector)}}}\n' * 2, "a.jsonl", columns=("t",))


def test_a_column_of_mostly_lists_holds_sets(read):
    text = '{"t": ["a"]}\n' * 3 + '{"t": "b"}\n'
    assert read(text, "a.jsonl", columns=("t",)).sets == [("a",)] * 3 + [("b",)]


def test_the_point_of_a_true_number_never_sets_off_thousands(read):
    text = '{"name": "a", "w": 1.234}\n{"name": "b", "w": "%s"}\n'
    assert read(text % "2.5", "a.jsonl", weight="w").weights == [1.234, 2.5]
    with pytest.raises(ValueError, match=r"line 2.*'2,5'"):
        read(text % "2,5", "a.jsonl", weight="w")


def test_an_object_of_columns_is_refused_with_a_key_too(read):
    with pytest.raises(ValueError, match="one JSON object"):
        read('{"name": ["A", "B"], "id": [1, 2]}', "a.json", columns=("name",), key="id")
