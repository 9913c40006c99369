"""What is bad is counted, and what is in doubt is refused with the option that settles it."""

from datetime import date

import pytest

from heatledger.errors import InputError
from heatledger.ingest.files import read_files
from tests.support.files import read, site_with, workbook

A, B, C = "2023-05-17 06:00", "2023-05-17 07:00", "2023-05-17 08:00"


def values(found, tag="TI-20"):
    return [value for _, value in found[0][tag]]


def times(found):
    return [moment[:16] for moment, _ in found[0]["TI-20"]]


def column(*stamps):
    return "Time,TI-20\n" + "".join(f"{stamp},{index}\n" for index, stamp in enumerate(stamps))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (column("05/06/2023 08:00", "05/06/2023 09:00"), "--date-order DMY or --date-order MDY"),
        (column("01/06/2023", "02/06/2023", "03/06/2023"), "day or the month first"),
        (column("23-05-17 08:00"), "day or the year first"),
        (column("13/05/2023", "05/14/2023"), "has the day first and .* the month"),
        (f"Time\tTI-20\n{A}\t1,234\n{B}\t987\n", r"data.csv:2: .*1,234.*--decimal"),
        (f"Time;TI-20\n{A};987\n{B};1.234\n", r"data.csv:3: .*--decimal"),
        (f'Time,TI-20\n{A},"1,234"\n', "--decimal"),
        (f"Time;TI-20\n{A};1.5\n{B};2,5\n{C};1,234\n", "--decimal"),
        (f"Time,TI-20\n{A},80,5\n{B},81,5\n", "data.csv:2: the row has 3 cells under 2 headings"),
        (f"Time,TI-20 [bar]\n{A},1\n", r'data.csv:1: the file gives TI-20 in "bar", and the site in degC'),
        (f"Time,TI-20\n{A},1\n{B},2 kg\n", r'data.csv:3: the file gives TI-20 in "kg"'),
        (f"Time,FI-31 [tph]\n{A},1\n", '--unit "tph=UNIT"'),
        (f"Time,FI-31 (tph)\n{A},1\n", '--unit "tph=UNIT"'),
        (f"Time,FI-31\n,tph\n{A},1\n", '--unit "tph=UNIT"'),
        (f"Time,TI-20,TI-20\n{A},1,2\n", "both column 2 .* and column 3 .* could be TI-20"),
        (f"Time,TI-20,FI-31\n{A},1,2\nStamp,FI-31,TI-20\n{B},2,1\n", "data.csv:3: a new header"),
        (f"Time,TI-20\n{A},1\nTIME,TI-99\n{B},2\n", "data.csv:3: a new header"),
        (f"Tag,Time,Value,Quality\nTI-20,{A},1,0\nTI-20,{B},1,1\n", "codes 0, 1.*--good-quality"),
        (f'name,tags,time,value\nr,"site=a,tag=TI-20",{A},1\nr,"site=b,tag=TI-20",{A},2\n', "could be TI-20"),
        (column("2023-05-17 08:00 CST"), "--timezone"),
        (f"Time,TI-21\n{A},1\n", 'TI-20; did you mean "TI-21"'),
        (f"Time (EST),TI-20\n{A},1\n", "in EST, which is not UTC; give --timezone"),
        (f"Time,TI-20,\n{A},80,5\n", "3 cells under 2 headings"),
        (f"Time,TI-21,Dryer outlet (TI-20)\n{A},1,2\n", 'did you mean "Dryer outlet .TI-20."'),
        (column("08:00", "09:00"), "no row with a date"),
        (f"{A},1\n{B},2\n", "no header"),
        ("Time,TI-20\n", "no row with a date"),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as xlsx"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (bytes(range(256)) * 4, "not text"),
        ("<html><table>", "web page"),
    ],
)
def test_refusals_name_the_place_and_the_fix(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("stamps", "options", "first"),
    [
        (["05/06/2023 08:00"], {"date_order": "mdy"}, "2023-05-06T08:00"),
        (["05/06/2023 08:00"], {"date_order": "day-first"}, "2023-06-05T08:00"),
        (["05/05/2023 08:00"], {}, "2023-05-05T08:00"),
        (["05.06.2023 08:00"], {}, "2023-06-05T08:00"),
        (["05/06/2023 08:00", "05/13/2023 08:00"], {}, "2023-05-06T08:00"),
        (["05/06/2023 23:00", "06/06/2023 00:00"], {}, "2023-06-05T23:00"),
        (["23/05/17 23:00", "23/05/18 00:00"], {}, "2023-05-17T23:00"),
        (["17/05/23 08:00", "19/05/23 08:00"], {}, "2023-05-17T08:00"),
        (["2023-05-17 08:00"], {"timezone": "UTC-6"}, "2023-05-17T14:00"),
    ],
)
def test_the_order_of_day_and_month_comes_from_the_rows_or_the_option(tmp_path, stamps, options, first):
    assert times(read(tmp_path, column(*stamps), **options))[0] == first


def test_dates_that_a_spreadsheet_half_converted_are_refused(tmp_path):
    path = workbook(tmp_path, Log=[["Date", "TI-20"], [date(2023, 12, 5), 1], ["13/05/2023", 2]])
    with pytest.raises(InputError, match="swapped their day and month"):
        read(tmp_path, path)
    assert times(read(tmp_path, path, date_order="DMY")) == ["2023-05-13T00:00", "2023-12-05T00:00"]


def test_a_date_order_that_the_file_contradicts_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 3 does not have the day first"):
        read(tmp_path, column("05/06/2023", "05/13/2023"), date_order="DMY")


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,234", "987"], {"decimal": "comma"}, [1.234, 987]),
        (["1,234", "987"], {"decimal": "point"}, [1234, 987]),
        (["1,234", "9,5"], {}, [1.234, 9.5]),
        (["1,234", "9.5"], {}, [1234, 9.5]),
        (["1.234", "0.500"], {}, [1.234, 0.5]),
        (["1.234", "1.234,5"], {}, [1234, 1234.5]),
        (["1.234", "2000"], {}, [1.234, 2000]),
    ],
)
def test_the_decimal_mark_comes_from_the_column_or_the_option(tmp_path, cells, options, expected):
    assert values(read(tmp_path, f"Time\tTI-20\n{A}\t{cells[0]}\n{B}\t{cells[1]}\n", **options)) == expected


AUTUMN = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
AUTUMN_UTC = ["2023-10-28T23:30", *(f"2023-10-29T{t}" for t in ("00:00", "00:30", "01:00", "01:30", "02:00"))]


@pytest.mark.parametrize("rows", [[0, 1, 2, 3, 4, 5], [5, 4, 3, 2, 1, 0], [0, 1, 3, 2, 4, 5], [0, 2, 3, 5]])
def test_the_hour_that_autumn_repeats_is_kept_twice(tmp_path, rows):
    text = "Time,TI-20\n" + "".join(f"2023-10-29 {AUTUMN[row]},{row}\n" for row in rows)
    found = read(tmp_path, text, "{TI-20: {unit: degC}}", zone="Europe/Berlin")
    assert times(found) == [AUTUMN_UTC[row] for row in sorted(rows)]
    assert values(found) == sorted(rows)
    assert not found[1].warnings


def test_each_tag_of_a_long_file_has_its_own_repeated_hour(tmp_path):
    rows = "".join(f"{tag},2023-10-29 {t},{i}\n" for tag in ("FI-31", "TI-20") for i, t in enumerate(AUTUMN))
    assert times(read(tmp_path, "Tag,Time,Value\n" + rows, zone="Europe/Berlin")) == AUTUMN_UTC


def test_an_abbreviation_settles_the_repeated_hour(tmp_path):
    found = read(tmp_path, column("2023-11-05 01:30 CST", "2023-11-05 01:30 CDT"), zone="America/Chicago")
    assert found[0]["TI-20"] == [("2023-11-05T06:30:00Z", 1), ("2023-11-05T07:30:00Z", 0)]


def test_a_clock_that_ignores_summer_time_is_noticed_at_both_changes(tmp_path):
    stamps = [f"2023-{day} 0{hour}:00" for day in ("03-26", "10-29") for hour in (1, 2, 3)]
    found = read(tmp_path, column(*stamps), zone="Europe/Berlin")
    assert times(found)[:2] == ["2023-03-26T00:00", "2023-03-26T01:00"]
    assert values(found) == [0, 2, 3, 4, 5]
    assert sum("--timezone" in warning for warning in found[1].warnings) == 2


def test_words_and_wild_numbers_are_bad_readings_and_blanks_are_none(tmp_path):
    cells = ["I/O Timeout", "", "#DIV/0!", "NaN", "inf", "-9999", "3276.7", "12 Bad", "<5", "TRUE", "0"]
    text = "Time,TI-20\n" + "".join(f"2023-05-17 {hour:02}:00,{cell}\n" for hour, cell in enumerate(cells))
    found = read(tmp_path, text, "{TI-20: {unit: degC, valid: [-10000, 400]}}", bad_values=[-9999])
    assert values(found) == [None] * 9 + [0]
    assert found[1].tags["TI-20"].bad['"I/O Timeout"'] == 1
    assert found[1].tags["TI-20"].bad.total() == 9


def test_a_state_may_be_a_word(tmp_path):
    text = f"Time,pump,fan\n{A},ON,True\n{B},Parado,False\n{C},?,\n"
    found = read(tmp_path, text, "{pump: {unit: count}, fan: {unit: count}}")
    assert (values(found, "pump"), values(found, "fan")) == ([1, 0, None], [1, 0])


@pytest.mark.parametrize(
    ("heading", "good", "bad", "options"),
    [
        ("Quality", "Good_LocalOverride", "BadNotConnected", {}),
        ("Quality", "GOOD", "Uncertain", {}),
        ("Quality", "192", "0", {}),
        ("StatusCode", "0", "0x80000000", {}),
        ("Questionable", "False", "True", {}),
        ("Quality", "Good", "Out of Service", {}),
        ("Status", "0", "-11059", {}),
        ("Valid", "1", "0", {}),
        ("Quality", "3", "1", {"good_quality": ["3"]}),
    ],
)
def test_a_reading_of_bad_quality_is_bad(tmp_path, heading, good, bad, options):
    text = f"Tag,Time,Value,{heading}\nTI-20,{A},1,{good}\nTI-20,{B},2,{bad}\n"
    assert values(read(tmp_path, text, **options)) == [1, None]


@pytest.mark.parametrize(
    ("unit", "cell", "expected"), [("bar", 5, 5), ("bara", 6.01325, 5), ("psig", 72.51886887, 5), ("kPa", 500, 5)]
)
def test_a_pressure_keeps_its_tags_basis_unless_the_file_states_one(tmp_path, unit, cell, expected):
    assert values(read(tmp_path, f"Time,P [{unit}]\n{A},{cell}\n", "{P: {unit: barg}}"), "P") == [expected]


def test_an_option_explains_a_files_own_unit(tmp_path):
    found = read(tmp_path, f"Time,FI-31 [tph],TI-20 [EU]\n{A},10,3\n", units={"TPH": "short_ton/h", "eu": "ignore"})
    assert (values(found, "FI-31"), values(found)) == ([9.071847], [3])


def test_the_report_says_what_was_skipped_and_why(tmp_path):
    rows = "".join(f"2023-05-17 0{hour}:00,1,2,3\n" for hour in range(6))
    text = f"Time,TI-20,FI-13,x\n{rows}2023-02-30 08:00,1,2,3\n{A},1,5,2,3\n1970-01-01 00:01,1,2,3\nMean,1,2,3\n{B},8"
    found = read(tmp_path, text)
    assert values(found) == [1] * 6
    assert {reason: (rows.count, rows.line) for reason, rows in found[1].tables[0].skipped.items()} == {
        "whose time cannot be read": (2, 8),
        "whose cells do not line up with the headings": (1, 9),
        "without a time, such as totals or notes": (1, 11),
        "cut short by the end of the file": (1, 12),
    }
    assert any('no readings of FI-31; did you mean "FI-13"?' in warning for warning in found[1].warnings)


def test_the_later_of_two_values_stands_with_a_warning(tmp_path):
    found = read(tmp_path, column(A, A))
    assert values(found) == [1]
    assert any("with a different value" in warning for warning in found[1].warnings)


def test_readings_that_do_not_last_until_the_next_name_the_fix(tmp_path):
    text = column("2023-05-17 00:00", "2023-05-17 08:00", "2023-05-17 16:00")
    assert read(tmp_path, text, "{TI-20: {unit: degC}}")[1].warnings == []
    text = column("2023-05-17 00:00", "2023-05-24 00:00", "2023-05-31 00:00")
    assert "`max_age: 7 day`" in read(tmp_path, text, "{TI-20: {unit: degC}}")[1].warnings[0]
    assert read(tmp_path, text, "{TI-20: {unit: degC, max_age: 7 d}}")[1].warnings == []


def test_files_are_merged_and_a_missing_one_gets_a_suggestion(tmp_path):
    for name, text in {"may.csv": column(B), "april.csv": column(A)}.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    readings, _ = read_files(site_with(), [tmp_path / "may.csv", tmp_path / "april.csv"])
    assert len(readings["TI-20"]) == 2
    with pytest.raises(InputError, match=r'did you mean "april\.csv"'):
        read_files(site_with(), [tmp_path / "apirl.csv"])


@pytest.mark.parametrize("cells", [("Good", "Bad"), (192, 0), ("OK", "Comm Fail")])
@pytest.mark.parametrize("value", ["TI-20", "TI-20 [degC]", "ti_20 degC", "TI-20.PV"])
@pytest.mark.parametrize(
    "quality",
    ["TI-20_q", "TI-20 Quality", "TI-20.status", "TI20Q", "TI-20 (quality)", "Quality TI-20", "TI-20.StatusCode"],
)
def test_a_quality_column_named_after_its_tag_marks_that_tag_alone(tmp_path, quality, value, cells):
    found = read(tmp_path, f"Time,{value},FI-31,{quality}\n{A},80,5,{cells[0]}\n{B},0,6,{cells[1]}\n")
    assert (values(found), values(found, "FI-31")) == ([80, None], [5, 6])


def test_a_tags_own_status_codes_are_not_guessed_and_a_heat_flow_is_no_quality(tmp_path):
    text = f"Time,TI-20,TI-20.status\n{A},80,0\n{B},0,1\n"
    with pytest.raises(InputError, match="--good-quality"):
        read(tmp_path, text)
    assert values(read(tmp_path, text, good_quality=("0",))) == [80, None]
    assert values(read(tmp_path, f"Time,TI-20,TI-20_Q\n{A},80,410.5\n{B},81,398\n")) == [80, 81]


def test_a_flux_export_that_influxdb_cut_short_says_so(tmp_path):
    text = ",result,table,_time,_value,tag\n,_result,0,2023-05-17T06:00:00Z,80,TI-20\n\n"
    found = read(tmp_path, text + "#datatype,string,long\n,error,reference\n,out of memory,897\n")
    assert values(found) == [80]
    assert any("cut this export short" in line and "out of memory" in line for line in found[1].warnings)
