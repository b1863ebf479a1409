import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import rtlib
from rtlib.reading.line_list import read_line_list
from rtlib.reading.rebuild import rebuild_days
from rtlib.simulate.scenarios import outbreak

DATES = pd.date_range("2020-03-01", periods=28, name="date")
WIDE = pd.DataFrame(np.random.default_rng(0).poisson([1500, 20], (28, 2)), DATES, ["Köln", "Łódź"])
LONG = WIDE.melt(var_name="region", value_name="cases", ignore_index=False).reset_index()
ONE = WIDE["Köln"].rename("cases")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "file.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return rtlib.read(path, **options)

    return read


def as_text(table, **options):
    return table.to_csv(index=False, **options)


SAVED = {
    "long": as_text(LONG),
    "shuffled": as_text(LONG.sample(frac=1, random_state=0)),
    "tabs, UTF-16": as_text(LONG, sep="\t").encode("utf-16"),
    "mark and CRLF": as_text(LONG, lineterminator="\r\n").encode("utf-8-sig"),
    "upper case": as_text(LONG.rename(columns=str.upper)),
    "German": as_text(
        LONG.assign(cases=LONG["cases"].map(lambda n: f"{n:,}".replace(",", "."))),
        sep=";",
        date_format="%d.%m.%Y",
    ),
    "American": as_text(
        LONG.assign(cases=LONG["cases"].map("{:,}".format)), date_format="%m/%d/%y"
    ),
    "month names": as_text(LONG, date_format="%d %b %Y"),
    "times": as_text(LONG, date_format="%Y-%m-%dT17:00:00"),
    "title and footer": "Cases by town\n\n"
    + as_text(LONG).replace("\n2020-03-09", "\n\n2020-03-09")
    + "Total,,42000\nSource: a ministry\n",
    "wide": WIDE.to_csv(),
    "wide with a total": WIDE.assign(Total=WIDE.sum(axis=1)).to_csv(),
    "dates across": WIDE.T.rename_axis("region").to_csv(),
    "cumulative": WIDE.cumsum().to_csv(),
    "newest first": WIDE.cumsum()[::-1].to_csv(),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_counts_saved_in_many_ways(read, way):
    daily = read(SAVED[way]).daily
    assert (list(daily), list(daily.index)) == (list(WIDE), list(DATES))
    assert_array_equal(daily, WIDE)


def test_a_region_with_no_values_is_named(read):
    assert "'Łódź'" in " ".join(read(WIDE.assign(Łódź=np.nan).to_csv()).notes)


def test_a_tally_without_its_zero_days(read):
    tally = "date,n\n2020-03-01,2\n2020-03-02,1\n2020-03-05,3\n"
    assert "--missing-as-zero" in " ".join(read(tally, cumulative=False).notes)
    assert read(tally, cumulative=False, missing_as_zero=True).series("all").tolist() == [
        2,
        1,
        0,
        0,
        3,
    ]


@pytest.mark.parametrize(("first", "options"), [(202401, {}), (1, {"start_date": "2023-12-31"})])
def test_numbered_weeks(read, first, options):
    daily = read(f"epiweek,cases\n{first},70\n{first + 1},35\n{first + 2},49\n", **options).daily
    assert (f"{daily.index[0]:%Y-%m-%d}", len(daily)) == ("2023-12-31", 21)


def test_months_are_not_taken_for_days(read):
    with pytest.raises(rtlib.InputError, match="months"):
        read("month,cases\n2023-01,10\n2023-02,4\n", start_date="2023-01-01")


def test_rows_that_may_not_be_cases_are_pointed_out(read):
    notes = " ".join(read("id,date,result\n1,2020-03-01,Positive\n1,2020-03-02,Negative\n").notes)
    assert "'Negative' are counted" in notes
    assert "share their 'id'" in notes


def test_a_workbook_with_several_sheets(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        ONE.to_excel(book, sheet_name="new", startrow=2)
        (ONE + 1).to_excel(book, sheet_name="old")
    with pytest.raises(rtlib.InputError, match=r"--sheet.*new.*old"):
        rtlib.read(path)
    assert_array_equal(rtlib.read(path, sheet="new").series("all"), ONE)


def test_a_line_list_with_imported_cases(read):
    counts = read(
        "id,onset,origin\n1,2020-03-01,Imported\n2,2020-03-03,Local\n3,2020-03-03,Imported\n4,unknown,Local\n"
    )
    assert counts.table()[["count", "imported"]].to_numpy().tolist() == [[1, 1], [0, 0], [2, 1]]
    assert counts.date_type == "onset"
    assert any("unknown" in note for note in counts.notes)


def test_a_line_list_with_both_dates(tmp_path):
    path = tmp_path / "list.csv"
    path.write_text(
        "reported,began,ward\n13/03/2020,02/03/2020,a\n14/03/2020,none,\n,01/03/2020,b\n"
    )
    cases, notes = read_line_list(path, "began", date_column="reported")
    assert cases["onset"].dt.strftime("%m-%d").fillna("").tolist() == ["03-02", ""]
    assert cases["ward"].isna().tolist() == [False, True]
    assert "left out: 1" in notes[-1]


@pytest.mark.parametrize(
    ("content", "cause", "remedy"),
    [
        (
            "date,cases\n03/04/2020,5\n04/04/2020,2\n05/04/2020,4\n",
            "--day-first",
            {"day_first": True},
        ),
        (as_text(pd.concat([LONG, LONG[:1]])), "--sum-duplicates", {"sum_duplicates": True}),
        ((ONE / 8.3).round(2).to_csv(), "--allow-fractional", {"allow_fractional": True}),
        (
            ONE.to_frame().assign(deaths=3).to_csv(),
            "--count-column.*'cases', 'deaths'",
            {"count_column": "deaths"},
        ),
        (ONE.to_csv(index=False, header=False), "--start-date", {"start_date": "2020-03-01"}),
        (
            pd.Series(np.round(1.2 ** np.arange(28)), DATES, name="n").to_csv(),
            "--cumulative or --daily",
            {"cumulative": False},
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, content, cause, remedy):
    with pytest.raises(rtlib.InputError, match=cause):
        read(content)
    assert read(content, **remedy).daily.sum(axis=None) > 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (ONE.to_csv().replace("2020-03-05", "0220-03-05"), "line 6|Line 6"),
        (ONE.to_csv().replace("2020-03-05", "2202-03-05"), "line 6|Line 6"),
        (ONE.to_csv().replace(f",{ONE.iloc[3]}\n", ",lots\n"), "'lots' is not a number"),
        (as_text(LONG).encode().replace(b"03-02", b"03-02\xff", 1), "line 3 has a damaged"),
        (b"%PDF\x00\x01\x02" * 9, "not text"),
        (
            "date,region,cases\n"
            + "".join(f"2020-03-0{d},r{n},1\n" for n in range(20_001) for d in (1, 2)),
            "limit is 20,000",
        ),
    ],
    ids=["empty", "early year", "late year", "word", "stray byte", "binary", "regions"],
)
def test_a_bad_file_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(rtlib.InputError, match=cause):
        read(content)


@pytest.mark.parametrize("form", ["absent", "blank"])
def test_missing_is_not_zero(read, form):
    gappy = ONE.mask((DATES.day > 10) & (DATES.day < 20))
    counts = read((gappy.dropna() if form == "absent" else gappy).to_csv())
    assert_array_equal(counts.series("all"), gappy)
    assert (counts.flags["flag"] == "missing").sum() == 9


def test_each_policy_for_negative_counts(read):
    corrected = ONE.mask(DATES.day == 20, -3000)
    results = {
        policy: read(corrected.to_csv(), negatives=policy)
        for policy in ("absorb", "missing", "zero")
    }
    assert results["absorb"].daily.sum(axis=None) == corrected.sum()
    assert_array_equal([r.daily.iloc[19, 0] for r in results.values()], [0, np.nan, 0])
    assert all("-3,000" in " ".join(r.notes) for r in results.values())
    with pytest.raises(rtlib.InputError, match="2020-03-20"):
        read(corrected.to_csv(), negatives="refuse")


def test_a_withheld_day_is_flagged_and_can_be_spread(read):
    late = ONE.copy()
    late.iloc[10:12] = 0, late.iloc[10:12].sum()
    assert read(late.to_csv()).flags["flag"].tolist() == ["backlog"]
    assert_allclose(read(late.to_csv(), spread_backlogs=True).series("all"), ONE, rtol=0.1)


@pytest.mark.parametrize("form", ["a row a week", "zeros between", "running totals"])
def test_weekly_counts_are_rebuilt_and_give_nearly_the_same_R(read, form):
    case = outbreak("resurgence")
    daily = case.counts[:119].rename("cases")
    weekly = daily.rolling(7).sum()[6::7]
    saved = {
        "a row a week": weekly,
        "zeros between": weekly.reindex(daily.index, fill_value=0),
        "running totals": weekly.cumsum(),
    }[form]
    counts = read(saved.to_csv(), cumulative=form == "running totals")
    assert_array_equal(counts.series("all").rolling(7).sum()[6::7], weekly)
    rebuilt, original = (
        rtlib.estimate(c, case.serial_interval, "cori")["R"][21:] for c in (counts, daily)
    )
    assert (rebuilt - original).abs().mean() < 0.04


@given(st.lists(st.tuples(st.integers(0, 10**6), st.integers(1, 9)), min_size=1, max_size=20))
def test_rebuilding_keeps_every_total(periods):
    totals, lengths = np.array(periods).T
    days = rebuild_days(totals.astype(float), lengths)
    assert days.min() >= 0
    assert_array_equal(np.add.reduceat(days, lengths.cumsum() - lengths), totals)


CELLS = [
    "",
    "0",
    "7",
    "-3",
    "1.5",
    "1,234",
    "1e400",
    "NaN",
    "n/a",
    "Total",
    "date",
    "cases",
    "region",
    "week",
    "year",
    "imported",
    "2020",
    "53",
    '"',
    "=1",
    "2020-03-01",
    "2020-03-02",
    "2020-03-08",
    "31/02/2020",
    "1/2/20",
    "9999-12-31",
    "2020-W10",
    "é",
]


def read_or_refuse(folder, content, options):
    path = folder.getbasetemp() / "fuzz.csv"
    path.write_bytes(content)
    try:
        counts = rtlib.read(path, **options)
    except rtlib.InputError as error:
        assert str(error)
    else:
        assert len(counts.table())
        assert not ((counts.daily < 0) | np.isinf(counts.daily)).any(axis=None)


options = st.fixed_dictionaries(
    {},
    optional={
        "cumulative": st.booleans(),
        "day_first": st.booleans(),
        "sum_duplicates": st.just(True),
        "start_date": st.just("2020-01-01"),
        "count_column": st.just("cases"),
    },
)


@settings(max_examples=600)
@given(
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=8),
    st.sampled_from(",;\t"),
    options,
)
def test_any_grid_is_read_or_refused(tmp_path_factory, rows, separator, options):
    read_or_refuse(tmp_path_factory, "\n".join(map(separator.join, rows)).encode(), options)


@settings(max_examples=400)
@given(
    st.sampled_from(list(SAVED)),
    st.lists(
        st.tuples(
            st.integers(0, 400),
            st.integers(0, 12),
            st.sampled_from([c.encode() for c in CELLS] + [b"\n", b",", b"\xff", b"\x00"]),
        ),
        max_size=4,
    ),
    options,
)
def test_any_damaged_file_is_read_or_refused(tmp_path_factory, way, edits, options):
    content = SAVED[way] if isinstance(SAVED[way], bytes) else SAVED[way].encode()
    for start, length, text in edits:
        content = content[:start] + text + content[start + length :]
    read_or_refuse(tmp_path_factory, content, options)
