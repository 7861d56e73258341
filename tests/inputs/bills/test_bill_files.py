"""The same year of bills, kept in many ways, reads the same."""

import calendar
from datetime import date, datetime, timedelta

import openpyxl
import pytest

from gridwright.inputs.bills.reader import read_bills
from gridwright.simulate.errors import InputError, cautions
from gridwright.simulate.evidence import Bill

KWH = [41250, 38900, 37125, 33480, 35010, 44760, 52300, 51875, 43020, 36540, 37710, 40995]
PEAK = [112.5, 110, 104, 98, 121, 148, 166.5, 171, 152, 109, 107, 115]
MONTHS = [
    Bill(date(2024, n + 1, 1), calendar.monthrange(2024, n + 1)[1], KWH[n], PEAK[n])
    for n in range(12)
]
EDGES = [date(2024 + n // 12, n % 12 + 1, (14, 16, 13, 15)[n % 4]) for n in range(13)]
PERIODS = [Bill(EDGES[n], (EDGES[n + 1] - EDGES[n]).days, KWH[n], PEAK[n]) for n in range(12)]
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."
SPANISH = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"


def last(bill):
    return bill.end - timedelta(days=1)


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


@pytest.fixture
def read(tmp_path):
    def read(*lines, **choices):
        (tmp_path / "bills.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return read_bills(tmp_path / "bills.csv", **choices)

    return read


def assert_bills(found, expected):
    assert [(x.start, x.days) for x in found.bills] == [(x.start, x.days) for x in expected]
    assert [x.kwh for x in found.bills] == pytest.approx([x.kwh for x in expected])
    assert [x.peak_kw for x in found.bills] == pytest.approx([x.peak_kw for x in expected])


BY_MONTH = {
    "month,kwh,peak_kw": lambda b: f"{b.start:%Y-%m},{b.kwh},{b.peak_kw}",
    "": lambda b: f"{b.start:%Y-%m},{b.kwh},{b.peak_kw}",
    "Month,Usage,Demand,Cost": lambda b: f'{b.start:%b %Y},"{b.kwh:,}",{b.peak_kw},"$5,120.10"',
    "Month,Max kW,Billed kWh,Avg kWh/day": lambda b: f"{b.start:%b-%y},{b.peak_kw},{b.kwh},1200",
    "Period,MWh,Peak (MW)": lambda b: f"{b.start:%Y%m},{b.kwh / 1000},{b.peak_kw / 1000}",
    "Year,Month,kWh,kW": lambda b: (
        f"{'2024' * (b.start.month == 1)},{b.start.month},{b.kwh},{b.peak_kw}"
    ),
    "date,kwh,peak_kw": lambda b: f"{b.start:%d/%m/%Y},{b.kwh},{b.peak_kw}",
    "Date,Energy,Peak": lambda b: f"{last(b):%m/%d/%Y},{b.kwh} kWh,{b.peak_kw} kW",
    "Monat;Verbrauch (kWh);Höchstleistung (kW);Betrag": lambda b: (
        f"{b.start:%m.%Y};{german(b.kwh)};{german(b.peak_kw)};8.100,20 €"
    ),
    "Mois;Consommation;Puissance souscrite (kVA);Puissance max (kW)": lambda b: (
        f"{FRENCH.split()[b.start.month - 1]} 2024;{b.kwh};250;{german(b.peak_kw)}"
    ),
    "Mes\tConsumo kWh\tPotencia máxima\tImporte": lambda b: (
        f"{SPANISH.split()[b.start.month - 1]} de 2024\t{b.kwh}\t{b.peak_kw}\t7000"
    ),
    "Month,On-peak kWh,Off-peak kWh,On-peak kW,Off-peak kW,Gas kWh,Rate ($/kWh)": lambda b: (
        f"{b.start:%B %Y},{b.kwh - 9000},9000,{b.peak_kw},60,70000,0.14"
    ),
    "Month,Day kWh,Night kWh,Total kWh,Peak kW,Peak date,Demand charge": lambda b: (
        f"{b.start:%Y-%m},1,{b.kwh - 1},{b.kwh} E,{b.peak_kw},{b.start:%Y-%m}-17,1900"
    ),
    "Month,kWh,kW": lambda b: (
        f"{b.start if b.start.month % 5 else f'{b.start:%B %Y}'},{b.kwh},{b.peak_kw}"
    ),
    "Month,Peak,Off-peak,Max demand,Load factor,Account no": lambda b: (
        f"{b.start:%b %Y},{b.kwh - 900},900,{b.peak_kw},0.5,77120"
    ),
    "Month,Previous reading,Current reading,Units,MD (kVA)": lambda b: (
        f"{b.start:%m/%Y},100,{100 + b.kwh},{b.kwh},{b.peak_kw}"
    ),
}
BY_PERIOD = {
    "Start date,End date,kWh,kW": lambda b: (
        f"{b.start.toordinal() - 693594},{last(b).toordinal() - 693594},{b.kwh},{b.peak_kw}"
    ),
    "TYPE,START,END,USAGE,UNITS,DEMAND,COST": lambda b: (
        f'Electric,"{b.start:%b %d, %Y}",{last(b)} 23:59,{b.kwh},kWh,{b.peak_kw},$90'
    ),
    "start,end,kwh,peak_kw": lambda b: f"{b.start},{b.end},{b.kwh},{b.peak_kw}",
    "From,To,kWh,kW": lambda b: f"{b.start:%m/%d/%Y},{last(b):%m/%d/%Y},{b.kwh},{b.peak_kw}",
    "Bill date,Service from,Service to,Due date,Days,kWh,kW": lambda b: (
        f"{b.end + timedelta(3)},{b.start},{last(b)},{b.end + timedelta(30)},{b.days},{b.kwh},"
        f"{b.peak_kw}"
    ),
    "Billing period,kWh,kW": lambda b: f"{b.start:%d %b} - {last(b):%d %b %Y},{b.kwh},{b.peak_kw}",
    "Zeitraum;kWh;kW": lambda b: f"{b.start:%d.%m.%Y}-{last(b):%d.%m.%Y};{b.kwh};{b.peak_kw}",
    "Read date,Days,kWh,kW": lambda b: f"{b.end:%d/%m/%y},{b.days},{b.kwh},{b.peak_kw}",
    "start,days,kwh,peak_kw": lambda b: f"{b.start},{b.days},{b.kwh},{b.peak_kw}",
}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("heading", [*BY_MONTH, *BY_PERIOD])
def test_each_way_of_keeping_bills_gives_their_days_kwh_and_peak(read, heading, order):
    bills, row = (MONTHS if heading in BY_MONTH else PERIODS), (BY_MONTH | BY_PERIOD)[heading]
    assert_bills(read(heading, *map(row, bills[::order])), bills)


def test_a_title_and_totals_are_not_bills(read):
    rows = [f"{b.start:%B},{b.kwh},{b.peak_kw}" for b in MONTHS]
    found = read(
        "Store 7 in 2024",
        "",
        "Month,kWh,kW",
        *rows,
        "Total,492965,",
        "Average,41080,126",
        "2025-01-09,by J Smith",
    )
    assert_bills(found, MONTHS)


def test_months_across_the_columns_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Energy", *(datetime(2024, n, 1) for n in range(1, 13)), "Total"])
    for name, values in (("Cost", [900.25] * 12), ("Use (kWh)", KWH), ("Demand (kW)", PEAK)):
        book.active.append([name, *values, sum(values)])
    book.save(tmp_path / "bills.xlsx")
    assert_bills(read_bills(tmp_path / "bills.xlsx"), MONTHS)


def test_a_column_for_each_year(read):
    rows = [f"{b.start:%b},{b.kwh - 5},{b.kwh if n < 3 else ''}" for n, b in enumerate(MONTHS)]
    found = read("Month,2023 kWh,2024 kWh", *rows).bills
    assert [(x.start, x.kwh) for x in found[11:13]] == [
        (date(2023, 12, 1), KWH[11] - 5),
        (date(2024, 1, 1), KWH[0]),
    ]
    assert len(found) == 15


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("name", [str, lambda n: calendar.month_name[n]])
def test_months_with_no_year_run_on_over_new_year(read, name, order):
    found = read("month,kwh", *[f"{name(n % 12 + 1)},{n}00" for n in range(6, 18)][::order])
    assert [(x.start.month, x.kwh) for x in found.bills] == [
        (n % 12 + 1, 100 * n) for n in range(6, 18)
    ]
    assert not found.has_year and found.to_dict()["start"] is None


def test_a_missing_month_or_peak_is_left_open_and_noted(read):
    found = read("month,kwh,kw", "2024-01,9000,", "2024-02,n/a,", "2024-03,8000,0", "2024-05,70,3")
    assert [(x.start.month, x.peak_kw) for x in found.bills] == [(1, None), (3, None), (5, 3)]
    assert "2024-02-01 to 2024-02-29, 2024-04-01 to 2024-04-30" in " ".join(found.notes)
    assert "only 93 days" in cautions(found.notes)[0]


def test_read_dates_end_their_bills_and_a_missing_row_is_no_long_bill(read):
    rows = [f"{b.end},{b.kwh}" for b in PERIODS]
    found = read("Read date,kWh", *rows[:4], *rows[5:]).bills
    assert [x.end for x in found] == EDGES[1:5] + EDGES[6:]
    assert found[1:4] == tuple(Bill(x.start, x.days, x.kwh) for x in PERIODS[1:4])
    assert 28 <= found[0].days <= 31 and 28 <= found[4].days <= 33


def test_bills_dated_some_days_late_still_adjoin_and_gas_is_left_out(read):
    rows = ["2024-01-10,Electric,31,5", "2024-02-12,Electric,30,6", "2024-02-12,Gas,30,99"]
    found = read("Bill date,Fuel,Days,kWh", *rows, "2024-03-10,Electric,30,7").bills
    assert [(x.days, x.kwh) for x in found] == [(31, 5), (33, 6), (27, 7)]


def test_meter_readings_are_differenced(read):
    rows = [f"{day},{500000 + sum(KWH[:n])}" for n, day in enumerate(EDGES)]
    assert read("Date,Meter reading", *rows).bills == tuple(
        Bill(x.start, x.days, x.kwh) for x in PERIODS
    )


def test_the_peaks_settle_whether_a_point_marks_thousands(read):
    rows = [f"{b.start:%Y-%m},{german(b.kwh)},{b.peak_kw:.0f}" for b in MONTHS]
    found = read("month,kwh,kw", *rows)
    assert [x.kwh for x in found.bills] == KWH and not cautions(found.notes)
    unsettled = read("month;kwh", *(f"{b.start:%Y-%m};{german(b.kwh)}" for b in MONTHS))
    assert "52,300 kWh" in cautions(unsettled.notes)[0]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            ["month,kwh,peak_kw", "2024-01,7440,50", "2024-03,74400,90"],
            "line 3: the peak of 90 kW is below .* 100 kW",
        ),
        (["month,kwh,peak_kw", "2024-01,7440,50000"], "line 2: .* under 15 minutes"),
        (
            ["from,to,kwh", "2024-01-05,2024-02-09,1", "2024-02-01,2024-03-04,2"],
            "line 3: .* overlaps that of line 2",
        ),
        (["month,kwh", "2024-01,5", "2024-02,6", "2024-03,7", "2024-02,8"], "line 5: .* overlaps"),
        (["month,kwh", "2024-01,5", "2024-02,-6"], "line 3: kwh is '-6'"),
        (["month,kwh", "2024-01,5", "2024-02,6O0"], "line 3: kwh is '6O0'"),
        (["month,kwh", "Jan,5", "Febuary,6", "Mar,7"], "line 3: 'Febuary 6' has no month"),
        (
            [
                "from,to,kwh",
                "2024-01-01,2024-01-31,1",
                "2024-02-01,2024-02-30,2",
                "2024-03-01,2024-03-31,2",
            ],
            "line 3: .* does not exist",
        ),
        (["month,cost ($)", "2024-01,500", "2024-02,600"], "no column of their electric energy"),
        (["month,Shop kWh,Office kWh", "2024-01,5,6"], "several columns .* --column"),
        (["month,kwh", "2024-01,0", "2024-02,0"], "no bill with any kWh"),
    ],
)
def test_a_contradiction_is_refused_with_its_place(read, lines, words):
    with pytest.raises(InputError, match=words):
        read(*lines)


def test_the_user_chooses_the_columns_and_their_unit(read):
    found = read("month,Shop,Office", "2024-01,5,6", column="Shop + Office", unit="MWh")
    assert found.bills == (Bill(date(2024, 1, 1), 31, 11000),)


@pytest.mark.parametrize(
    "lines",
    [
        ["time,kw", *(f"2024-01-01 {hour:02}:00,5" for hour in range(4))],
        ["month,date,kwh", *(f"1,2024-01-{day:02},5" for day in range(1, 20))],
        ["month,hour,kw", *(f"{month},{hour},5" for month in range(1, 13) for hour in range(2))],
        ["start,end,kwh", "2024-01-31 23:00,2024-02-01 00:00,5"],
        ["kw", *map(str, range(1, 13))],
    ],
)
def test_readings_are_not_taken_for_bills(read, lines):
    assert read(*lines) is None


@pytest.mark.parametrize("like_a_month", ["11.2034", "202401", "2024.1"])
def test_a_number_is_a_month_only_among_others_or_under_that_heading(read, like_a_month):
    values = ["9.5", like_a_month, "12.25", "14"]
    assert read("kW", *values) is None
    assert read("time,kW", *(f"0{hour}:00,{kw}" for hour, kw in enumerate(values))) is None
    assert [bill.kwh for bill in read("month,kwh", f"{like_a_month},900").bills] == [900]
