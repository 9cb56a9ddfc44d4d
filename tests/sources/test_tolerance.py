"""A file that has been saved again reads as the original did, and a damaged one is never misread."""

import csv
import gzip
import io
import re
from datetime import date

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipelines.sources.canonical_tables import Reading
from pipelines.sources.parsing.dates import parse_date
from pipelines.sources.parsing.rows import has_repeats
from pipelines.sources.rejections import Rejected, Skipped
from tests.support.samples import SAMPLES, UDIFF_HEADER, read, read_all, udiff_row, workbook, zipped


def cells_of(text):
    return [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text))]


def saved(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **options).writerows(rows)
    return text.getvalue()


def each_cell(change, separator=","):
    return lambda text: saved([map(change, row) for row in cells_of(text)], separator)


def as_date(cell):
    return parse_date(cell) or parse_date(cell, day_first=False) if re.search(r"\d[-/ ]\w+[-/ ]\d", cell) else None


def as_workbook(text):
    def typed(cell):
        return as_date(cell) or (float(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell)

    return workbook([typed(cell) for cell in row] for row in cells_of(text))


def continental(cell):
    return cell.translate(str.maketrans(".,", ",.")) if re.fullmatch(r"-?[\d,]*\.?\d+[KM%]?", cell) else cell


RESAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "code page": lambda text: ("Café report\n" + text).encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "tabs": each_cell(str, "\t"),
    "pipes": each_cell(str, "|"),
    "decimal commas": each_cell(continental, ";"),
    "all quoted": lambda text: saved(cells_of(text), quoting=csv.QUOTE_ALL),
    "padded": each_cell(lambda cell: f" {cell}\xa0"),
    "title and empty rows": lambda text: "My export\n\n" + text.replace("\n", "\n\n,,,\n"),
    "footer": lambda text: text + "\nSource: NSE\n",
    "total row": lambda text: text + "Total,,,1234,\n",
    "empty rows at the end": lambda text: text + "\n\n",
    "long dates": each_cell(lambda cell: f"{day:%A, %B %d, %Y}" if (day := as_date(cell)) else cell),
    "dates with times": each_cell(lambda cell: f"{day} 00:00:00" if (day := as_date(cell)) else cell),
    "day numbers": each_cell(lambda cell: (day - date(1899, 12, 30)).days if (day := as_date(cell)) else cell),
    "workbook": as_workbook,
    "gz": lambda text: gzip.compress(text.encode()),
    "nested zip": lambda text: zipped({"inner.zip": zipped({"../../ACME.csv": text}), "__MACOSX/._inner.zip": "x"}),
}
PARQUET = {"Parquet": lambda text: pd.read_csv(io.StringIO(text), index_col=False).to_parquet()}
REARRANGED = {
    "reversed columns": lambda text: saved([row[::-1] for row in cells_of(text)]),
    "extra column": lambda text: saved([["note", *row] for row in cells_of(text)]),
    "lower-case header": lambda text: text.partition("\n")[0].lower() + "\n" + text.partition("\n")[2],
    "joined twice": lambda text: text + text,
}
CASES = [(format, name) for format in SAMPLES for name in RESAVED]
CASES += [
    (format, name)
    for format in SAMPLES
    for name in REARRANGED
    if format not in ("symbol_changes", "fbil", "rbi_tbill", "fred", "ban_list", "participant_oi")
]
CASES += [
    (format, "Parquet")
    for format in SAMPLES
    if format not in ("fbil", "rbi_tbill", "ban_list", "participant_oi", "symbol_changes")
]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    return {format: read(folder, text) for format, text in SAMPLES.items()}


@pytest.mark.parametrize(("format", "change"), CASES)
def test_a_resaved_file_reads_the_same(format, change, originals, tmp_path):
    original = originals[format]
    resaved = read(tmp_path, (RESAVED | REARRANGED | PARQUET)[change](SAMPLES[format]))
    assert isinstance(resaved, Reading), resaved
    assert (resaved.format, resaved.bad_rows) == (format, [])
    assert resaved.table.num_rows == original.table.num_rows or change == "joined twice"
    assert {tuple(row.values()) for row in resaved.table.to_pylist()} == {
        tuple(row.values()) for row in original.table.to_pylist()
    }


@pytest.mark.parametrize("format", ["fo_udiff", "fo_legacy", "cash_udiff", "cash_legacy", "nse_history"])
def test_a_file_cut_anywhere_in_its_last_row_is_rejected_with_the_line(format, tmp_path):
    text = SAMPLES[format].rstrip("\n")
    for end in range(text.rindex("\n") + 2, len(text), 3):
        outcome = read(tmp_path, text[:end])
        assert isinstance(outcome, Rejected), text[:end]
        assert f"cut off at line {text.count(chr(10)) + 1}" in str(outcome)


def test_a_cut_off_file_that_a_spreadsheet_padded_is_still_rejected(tmp_path):
    outcome = read(tmp_path, SAMPLES["cash_legacy"] + "ZETA,EQ,10,11,9,1,,,,,,\n")
    assert "cut off at line 5" in str(outcome)


def many_rows(count):
    return [udiff_row(strike=900 + place, side="CE", close=20.5) for place in range(count)]


def test_a_few_bad_rows_are_set_aside_with_their_lines(tmp_path):
    rows = many_rows(200)
    rows[10] = rows[10].replace("20.5", "oops")
    rows[20] = rows[20].replace(",CE,", ",CE,extra,")
    rows[30] = rows[30].replace("20.5", "-20.5")
    rows[40] = rows[40].replace("20.5", "inf")
    rows[50] = rows[50].replace("2025-03-27", "2025-02-30")
    rows[60] = rows[61].replace("20.5", "21")
    reading = read(tmp_path, UDIFF_HEADER + "".join(rows))
    assert [row.line for row in reading.bad_rows] == [12, 22, 32, 42, 52, 62, 63]
    assert reading.bad_rows[0].reason == "OpnPric is 'oops', not a number"
    assert reading.table.num_rows == 193


@pytest.mark.parametrize(
    ("good", "bad"), [("ACME,EQ", "AC\xd0\xc9,EQ"), ("ACME,EQ", "ACME,<b>EQ"), ("1210.4,1211", "0,1211")]
)
def test_a_garbled_symbol_series_or_close_is_counted_and_not_dropped_in_silence(good, bad, tmp_path):
    reading = read(tmp_path, SAMPLES["cash_legacy"].replace(good, bad).encode("latin-1"))
    assert ([row.line for row in reading.bad_rows], reading.table["symbol"].to_pylist()) == ([3], ["BAJAJ-AUTO"])


def test_many_bad_rows_reject_the_file(tmp_path):
    rows = [row.replace("20.5", "#VALUE!") if place % 3 else row for place, row in enumerate(many_rows(30))]
    assert "20 of its 30 rows are bad, the first at line 3" in str(read(tmp_path, UDIFF_HEADER + "".join(rows)))


def test_dates_that_a_spreadsheet_half_converted_are_refused(tmp_path):
    saved = workbook([("date", "close"), (date(2025, 12, 3), 10), ("13-03-2025", 11)])
    assert "swaps day and month" in str(read(tmp_path, saved))


def test_an_index_file_saved_month_first_is_settled_by_its_name(tmp_path):
    content = SAMPLES["index_close"].replace("14-03-2014", "3/5/2014")
    assert read(tmp_path, content, "ind_close_all_05032014.csv").table["trade_date"][0].as_py() == date(2014, 3, 5)
    assert "--date-order" in str(read(tmp_path, content, "indices.csv"))


SCRAPS = st.sampled_from(
    [b"", b",", b"\n", b'"', b"-", b"\0", b"\xff", b"1e999", b"99999999999999999999", b"0", b";", b"A", "٣".encode()]
)


@settings(max_examples=400)
@given(
    format=st.sampled_from(sorted(SAMPLES)),
    packing=st.sampled_from([str.encode] * 4 + [RESAVED["workbook"], RESAVED["gz"], RESAVED["nested zip"]]),
    edits=st.lists(
        st.tuples(st.integers(0, 10_000), st.integers(0, 12), SCRAPS | st.binary(max_size=4)), min_size=1, max_size=3
    ),
)
def test_a_mangled_file_gives_a_result_or_a_clear_error(format, packing, edits, tmp_path):
    content = packing(SAMPLES[format])
    for place, length, scrap in edits:
        start = place * 7919 % len(content)
        content = content[:start] + scrap + content[start + length :]
    try:
        outcomes = [outcome for _, outcome in read_all(tmp_path, content)]
    except Rejected as refusal:
        outcomes = [refusal]
    assert outcomes
    for outcome in outcomes:
        assert len(str(outcome)) > 10 if isinstance(outcome, Rejected | Skipped) else outcome.table.num_rows > 0


@given(st.lists(st.tuples(st.sampled_from("AB"), st.sampled_from([0.0, -0.0, 2.5, 5.0, 1e15]), st.integers(0, 2))))
def test_the_quick_test_for_repeats_agrees_with_pandas(keys):
    frame = pd.DataFrame(keys, columns=["text", "number", "day"]).astype({"text": str, "number": float, "day": "M8[s]"})
    for each in (frame, frame.astype({"text": "category"})):
        assert has_repeats(each, list(frame)) == frame.duplicated().any()
