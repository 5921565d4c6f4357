"""The native layout, however it is saved, and the faults in its rows."""

import gzip
import io
import re
import struct
import zipfile
from datetime import datetime

import polars as pl
import pytest
import xlsxwriter

from tests.readers.files import NATIVE, by_time, codes, minutes, native, stamps, suggested, table, totals, utc
from zehmodel.readers.delivery import READINGS, REJECTS

PLAIN = NATIVE + "007,2024-01-31T00:00:00,0.5,0\n007,2024-01-31T00:30:00,1.25,0.125\n"
EXPECTED = [
    ("007", "consumption_kwh", "consumption", utc("2024-01-30T15:00"), utc("2024-01-30T15:30"), 0.5),
    ("007", "consumption_kwh", "consumption", utc("2024-01-30T15:30"), utc("2024-01-30T16:00"), 1.25),
    ("007", "generation_kwh", "generation", utc("2024-01-30T15:00"), utc("2024-01-30T15:30"), 0.0),
    ("007", "generation_kwh", "generation", utc("2024-01-30T15:30"), utc("2024-01-30T16:00"), 0.125),
]
FRAME = pl.read_csv(PLAIN.encode(), try_parse_dates=True, schema_overrides={"household_id": pl.String})


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def parquet(frame):
    packed = io.BytesIO()
    frame.write_parquet(packed)
    return packed.getvalue()


def workbook(rows, first_row=0):
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"default_date_format": "dd/mm/yy hh:mm", "in_memory": True}) as book:
        book.add_worksheet("Read me").write(0, 0, "About this export")
        sheet = book.add_worksheet("Data")
        for index, row in enumerate(rows, first_row):
            sheet.write_row(index, 1, row)
    return packed.getvalue()


def old_workbook(rows):
    """An xls file: BIFF8 records for one sheet, in a compound file of 512-byte sectors."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def cell(row, column, value):
        place = struct.pack("<HHH", row, column, 0)
        if isinstance(value, str):
            return record(0x204, place + struct.pack("<HB", len(value), 0) + value.encode())
        return record(0x203, place + struct.pack("<d", value))

    def part(kind, body):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + body + record(0xA)

    def book(sheet_at):
        return part(5, record(0x85, struct.pack("<IHBB", sheet_at, 0, 4, 0) + b"Data"))

    def entry(name, kind, child, start, size):
        spelled = (name + "\0").encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", spelled, len(spelled), kind, 1, -1, -1, child, start, size)

    cells = b"".join(cell(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row))
    stream = (book(len(book(0))) + part(0x10, cells)).ljust(4096, b"\0")
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H6x9i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    sectors = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    directory = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, len(stream))
    return (header + bytes(4)).ljust(512, b"\xff") + sectors.ljust(512, b"\xff") + directory.ljust(512, b"\0") + stream


def dated(first, second):
    return PLAIN.replace("2024-01-31T00:00:00", first).replace("2024-01-31T00:30:00", second)


SAVED = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": PLAIN.encode("utf-16-le"),
    "Windows line ends": PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "no final line end": PLAIN.rstrip(),
    "decimal comma": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": PLAIN.replace("0.5", '"0,5"').replace("1.25", '"1,25"').replace("0.125", '"0,125"'),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in PLAIN.splitlines()),
    "spaces": PLAIN.replace(",", ", "),
    "separator line": "sep=|\n" + PLAIN.replace(",", "|"),
    "titles": 'Meter export\n"Made for, and by",us\nExported,2024-02-01\n\n' + PLAIN + "\n,,,\nTotal,,1.75,0.125\n",
    "header in words": PLAIN.replace(NATIVE, "Household ID,TIMESTAMP,Consumption (kWh),Generation KWH\n"),
    "units row": PLAIN.replace(NATIVE, NATIVE + ",,kWh,kWh\n"),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "id kept as text": PLAIN.replace("007", '="007"'),
    "NULs around quotes": PLAIN.replace("007", '\0"=""007"""\0'),
    "two files joined": PLAIN.replace("\n007,2024-01-31T00:30", "\n" + NATIVE + "007,2024-01-31T00:30"),
    "day first": dated("31/01/2024 00:00", "31/01/2024 00:30"),
    "month first": dated("1/31/24 12:00 AM", "1/31/24 12:30 AM"),
    "month named": dated("Jan 31 2024 12:00AM", "31-Jan-24 00:30"),
    "Japanese dates": dated("2024年1月31日 0:00", "2024年1月31日 0時30分").encode("cp932"),
    "midnight left out": dated("2024-01-31", "2024-01-31 00:30"),
    "spreadsheet day numbers": dated("45322", "45322.02083"),
    "epoch seconds": dated("1706626800", "1706628600"),
    "compact": dated("20240130T150000Z", "202401310030+0900"),
    "gzip": gzip.compress(PLAIN.encode()),
    "zip with a stray": zipped(data=PLAIN, readme="Thank you for your order."),
    "Parquet, local": parquet(FRAME),
    "Parquet, zoned": parquet(FRAME.with_columns(pl.col("timestamp").dt.replace_time_zone("Asia/Tokyo"))),
    "xlsx": workbook([["Export"], FRAME.columns, *FRAME.rows()]),
    "xls": old_workbook([FRAME.columns, ["007", 45322, 0.5, 0], ["007", 45322 + 1 / 48, 1.25, 0.125]]),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same_readings(inbox, form):
    delivery = inbox.read(SAVED[form], "Asia/Tokyo")
    assert delivery.readings["meter", "channel", "role", "start", "end", "kwh"].rows() == EXPECTED
    assert (delivery.layout, delivery.rejects.height) == ("native", 0)
    assert (delivery.readings.schema, delivery.rejects.schema) == (READINGS, REJECTS)


@pytest.mark.parametrize(("meter", "encoding"), [("Müller", "cp1252"), ("éléments", "cp1252"), ("山田", "cp932")])
def test_legacy_encodings_are_told_apart(inbox, meter, encoding):
    assert set(inbox.read(PLAIN.replace("007", meter).encode(encoding)).readings["meter"]) == {meter}


def test_another_code_page_is_asked_for(inbox):
    content = PLAIN.replace("007", "Иванов").encode("cp1251")
    entry = suggested(inbox.refusal(content), encoding="cp1251")
    assert set(inbox.read(content, sources=[entry]).readings["meter"]) == {"Иванов"}


@pytest.mark.parametrize("content", ["", "\n\n", NATIVE, NATIVE + "A,2024-01-01T00:00,,\n"])
def test_a_file_with_no_readings_is_refused(inbox, content):
    assert re.search("is empty|gives no readings", inbox.refusal(content))


def test_import_and_export_are_native_too(inbox):
    delivery = inbox.read(table("household_id,timestamp,import_kwh,export_kwh", ["A,2024-01-01T10:00Z,1,2"]))
    assert totals(delivery) == {"import": 1, "export": 2}


def test_bad_rows_are_rejected_on_the_editors_line_and_leave_the_rest(inbox):
    rows = [f"A,{time},1,0" for time in stamps("2024-01-01", 14)]
    rows[1] = "A,2024-01-01T00:30,abc,0"
    rows[2] = "A,2024-01-01T01:00,NaN,inf"
    rows[3] = "A,yesterday,1,0"
    rows[4] = "A,2024-01-01T02:00,1,5,0"
    rows[5] = "A,2024-01-01T02:30,1"
    rows[6] = ",2024-01-01T03:00,1,0"
    rows[7] = 'A,2024-01-01T03:30,"1,0'
    rows[8] = "A,2024-01-01T04:00,-1,"
    delivery = inbox.read("Title\n\n" + NATIVE + "\n" + "\n".join(rows) + "\nA,2024-01-0")
    assert delivery.rejects["line", "rule", "written"].rows() == [
        (6, "unparseable_value", "abc"),
        (7, "unparseable_value", "NaN"),
        (7, "unparseable_value", "inf"),
        (8, "unparseable_time", "yesterday"),
        (9, "ragged_row", "2024-01-01T02:00,1,5"),
        (10, "ragged_row", "2024-01-01T02:30,1"),
        (11, "missing_meter", "2024-01-01T03:00,1,0"),
        (12, "unparseable_value", '"1'),
        (19, "ragged_row", "2024-01-0"),
    ]
    assert delivery.readings.filter(role="consumption")["line", "kwh"].rows()[:3] == [(5, 1), (13, -1), (14, 1)]
    assert set(minutes(delivery)) == {30}


def test_lines_count_through_a_cell_with_a_line_break_and_a_sheets_blank_rows(inbox):
    text = NATIVE.strip() + ',remark\nA,2024-01-01T00:00,1,,"two\nlines"\nA,2024-01-01T00:30,2,,\n'
    assert inbox.read(text).readings["line"].to_list() == [2, 4]
    sheet = workbook([FRAME.columns, [], FRAME.row(0)], first_row=2)
    assert set(inbox.read(sheet).readings["line"]) == {5}


def test_a_last_number_that_was_cut_short_is_not_used(inbox):
    content = table("household_id,timestamp,consumption_kwh", [f"A,{t},12.250" for t in stamps("2024-01-01", 6)])
    delivery = inbox.read(content[:-6])
    assert (totals(delivery), delivery.rejects["line"].to_list()) == ({"consumption": 61.25}, [7])


def test_a_mostly_unreadable_file_is_refused(inbox):
    unquoted_commas = NATIVE + "".join(f"A,{time},0,5,0,25\n" for time in stamps("2024-01-01", 12))
    assert "Line 2 has more or fewer cells" in inbox.refusal(unquoted_commas)


def test_a_habit_of_writing_na_means_blank(inbox):
    delivery = inbox.read(NATIVE + "".join(f"A,{time},1,NA\n" for time in stamps("2024-01-01", 48)))
    assert (totals(delivery), delivery.rejects.height, codes(delivery)) == ({"consumption": 48}, 0, {"no_value"})


def test_typed_nan_is_rejected_and_narrow_floats_keep_their_decimals(inbox):
    values = pl.Series([0.1, float("nan"), None], dtype=pl.Float32)
    times = [datetime.fromisoformat(time) for time in stamps("2024-01-01", 3)]
    delivery = inbox.read(parquet(pl.DataFrame({"household_id": 7, "timestamp": times, "consumption_kwh": values})))
    assert delivery.readings["meter", "kwh", "written"].rows() == [("7", 0.1, None)]
    assert delivery.rejects.rows() == [(2, "7", "unparseable_value", "NaN")]


def test_dates_that_read_both_ways_are_refused_until_the_order_is_given(inbox):
    content = native(["01/02/2024 00:00", "01/02/2024 00:30"])
    entry = suggested(inbox.refusal(content), date_order="MDY")
    assert inbox.read(content, sources=[entry]).readings["start"][0] == utc("2024-01-02")
    assert inbox.read(content.replace("/", ".")).readings["start"][0] == utc("2024-02-01")


@pytest.mark.parametrize(
    ("days", "first"), [(["12/11/18", "13/11/18"], "2018-11-12"), (["24/02/15", "24/02/16", "24/02/17"], None)]
)
def test_two_digit_years(inbox, days, first):
    content = native([f"{day} 00:00" for day in days])
    if first:
        assert inbox.read(content).readings["start"][0] == utc(first)
    else:
        assert suggested(inbox.refusal(content)).date_order == "YMD"


def test_dates_in_both_orders_are_refused(inbox):
    assert "date_order" in inbox.refusal(native(["13/01/2024 00:00", "14/01/2024 00:00", "01/15/2024 00:00"]))


def test_a_number_that_may_be_thousands_is_refused_until_the_mark_is_given(inbox):
    content = NATIVE + 'A,2024-01-01T00:00,"1,234",\n'
    assert by_time(inbox.read(content, sources=[suggested(inbox.refusal(content), decimal=",")])) == [("00:00", 1.234)]


def test_a_cell_in_another_unit_than_its_column_is_rejected(inbox):
    delivery = inbox.read(NATIVE + "A,2024-01-01T00:00,0.5 kWh,\nA,2024-01-01T00:30,500 Wh,\n")
    assert (by_time(delivery), delivery.rejects["written"].to_list()) == ([("00:00", 0.5)], ["500 Wh"])


def test_local_times_need_a_zone(inbox):
    assert "--timezone" in inbox.refusal(PLAIN, None)


@pytest.mark.parametrize(("offset", "first"), [("+05:30", "06:30"), ("-08:00", "20:00"), ("+00:00", "12:00")])
def test_one_offset_throughout_is_applied_and_a_sixtieth_second_is_no_time(inbox, offset, first):
    times = [time + offset for time in stamps("2025-01-31T12:00", 6, spelling="%Y-%m-%dT%H:%M:%S")]
    assert by_time(inbox.read(native(times), "Asia/Tokyo"))[0] == (first, 1)
    delivery = inbox.read(native([*times, f"2025-01-31T14:59:60{offset}"]))
    assert delivery.rejects["line", "rule"].rows() == [(8, "unparseable_time")]
