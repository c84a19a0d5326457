import html
import re
from dataclasses import replace
from datetime import date
from zipfile import ZipFile

import pytest
from python_calamine import CalamineWorkbook

from hedgedesk.report import files
from hedgedesk.report.page import render
from hedgedesk.report.tab import Tab
from hedgedesk.report.workbook import render_workbook
from hedgedesk.store.records import Finding
from tests.desks import FRI, HEDGE, HOLDING, MON, SIGNAL, THU, TUE, WED, prices
from tests.report.books import Book, failed, stale


def words(page):
    text = html.unescape(re.sub(r"<(style|svg).*?</\1>|<[^>]+>", " ", page.replace("</b>,", ","), flags=re.S))
    return " ".join(text.replace("\N{MINUS SIGN}", "-").split())


def parts(workbook):
    with ZipFile(workbook) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def tab(workbook, name):
    _, _, _, headings, *rows = CalamineWorkbook.from_path(workbook).get_sheet_by_name(name).to_python()
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_the_quick_worksheet_writes_what_the_librarys_own_does(desk, monkeypatch):
    desk.configure("[risk]\nvar_limit = 1000\n[stress.fall]\nothers_pct = -10\n" + HEDGE + HOLDING + SIGNAL)
    outcome = desk.run(THU, FRI)
    quick = parts(workbook := outcome.report.with_suffix(".xlsx"))
    workbook.unlink()
    monkeypatch.delattr(Tab, "_write_cell")
    with desk.open() as opened:
        opened.report(outcome.day)
    assert parts(workbook) == quick and b"<v>" in quick["xl/worksheets/sheet3.xml"]


def test_the_page_and_the_workbook_say_what_the_views_say(any_desk):
    any_desk.configure("[risk]\nvar_limit = 1000\n[stress.fall]\nothers_pct = -10\n" + HEDGE + HOLDING + SIGNAL)
    outcome = any_desk.run(THU, FRI)
    day, page = outcome.day, outcome.report.read_text(encoding="utf-8")
    text, (close, reopen) = words(page), (order["quantity"] for order in day.orders)
    assert outcome.report == any_desk.folder / "reports/2023-03-10.html" and "//" not in page
    cost = f"${sum(order['cost'] for order in day.orders):,.0f}"
    assert f"Roll: buy {close} CL Apr 2023 and sell {-reopen} CL May 2023, to hold {-reopen} short; cost {cost}" in text

    before, now = any_desk.view("risk_forecasts", name="desk").query("level == 0.99")["var"]
    assert f"${now:,.0f} Breach: {now / 1000:,.1%} of its $1,000 limit" in text and "1 limit breach" in text
    assert f"{'Up' if now > before else 'Down'} ${abs(now - before):,.0f}" in text
    assert f"Costs to date ${any_desk.view('hedge_positions')['cost'].sum():,.0f}" in text
    assert f"fall {any_desk.view('stress_results', name='desk')['pnl'].iloc[-1]:+,.0f}" in text

    workbook = outcome.report.with_suffix(".xlsx")
    assert [row["VaR (USD)"] for row in tab(workbook, "Forecasts")] == pytest.approx(
        [row["var"] for row in day.risk_forecasts], rel=1e-14
    )
    assert sum(row["Share"] for row in tab(workbook, "Risk")[1:]) == pytest.approx(1)
    assert {row["Last price"] for row in tab(workbook, "Prices")} == {FRI}


def test_a_failed_row_shows_its_reason_and_no_number(desk):
    desk.configure(HEDGE + HOLDING + SIGNAL)
    for name in ("spot", "fund"):
        desk.write(name, prices(name).loc["2023-03":])
    text = words(desk.run(WED).report.read_text(encoding="utf-8"))
    assert "Supply a longer history" in text and "fund failed not in total n/a n/a" in text
    assert "No position could be decided" in text and "Nothing to trade" not in text
    assert not re.search(r"\b(nan|None)\b|\$0\b", text)


def test_a_stale_position_has_no_gain_of_zero(desk):
    desk.deliver(TUE)
    report = desk.run(TUE, WED).report
    text = words(report.read_text(encoding="utf-8"))
    assert "P&L since 7 Mar stale n/a" in text and "tank stale No order, on the prices of 7 Mar 2023" in text
    assert {row["P&L (USD)"] for row in tab(report.with_suffix(".xlsx"), "Risk")} == {""}
    assert {row["Days old"] for row in tab(report.with_suffix(".xlsx"), "Prices")} == {1}


def test_a_total_that_misses_a_position_says_so_and_so_does_the_next_days_change(book):
    book.publish(MON, fund_0=failed, fund_1=stale)
    book.publish(TUE)
    text = words(render(book.edition(MON)))
    assert "leave out 1 position: fund_0" in text and "Desk VaR, 99%, 1 day incomplete stale" in text
    assert "since 6 Mar (incomplete then)" in words(render(book.edition(TUE)))


def test_risk_in_another_currency_or_period_is_not_compared(book):
    book.publish(MON, desk=lambda entry: replace(entry, risk=replace(entry.risk, currency="EUR")))
    book.publish(TUE)
    page = render(book.edition())
    assert "No earlier figure to compare" in page and "VaR and ES over 1 day" not in page


def test_hedges_in_two_currencies_each_name_their_own(book):
    book.hedges.append("abroad")
    book.publish(THU)
    book.publish(FRI, abroad=lambda entry: replace(entry, currency="EUR"))
    edition = book.edition()
    text = words(render(edition))
    assert "cost €74" in text and "cost $74" in text and "abroad EUR 2023-06" in text
    assert edition.to_date["abroad"]["since"] == FRI


def test_the_first_screen_shows_a_missed_roll_a_standing_light_and_a_doubted_figure(book):
    def held_up(entry):
        return replace(entry, hedge=replace(entry.hedge, status="stale", next_roll=MON))

    def doubted(entry):
        scores = tuple(replace(score, zone="red") for score in entry.risk.scores)
        return replace(entry, risk=replace(entry.risk, scores=scores, alerts=("the fit is in doubt.",)))

    book.publish(TUE, hedge_0=held_up, fund_0=doubted)
    edition = book.edition()
    edition.day.alerts.insert(0, {"as_of": TUE, "name": "a_series", "kind": "notice", "message": "a price is revised."})
    page = render(edition)
    text = words(page)
    assert "The roll out of CL Jun 2023 has been due since 6 Mar" in text and "back-tests: 1 red" in text
    assert text.index("the fit is in doubt") < text.index("a price is revised") and f'"{TUE}, run 1"' in page


def test_a_first_day_has_no_empty_charts(book):
    page = render(book.fill(1).edition())
    assert "the first date published" in page and 'class="plot"' not in page


def test_a_past_report_is_rebuilt_as_it_was_published(book):
    def made():
        edition = book.edition(THU)
        return render(edition), render_workbook(edition)

    for day in (MON, WED, THU):
        book.publish(day)
    published = made()
    for day in (WED, TUE, FRI):
        book.publish(day)
    assert made() == published
    book.publish(THU)
    assert book.edition(THU).dates == [MON, TUE, WED, THU]


def test_prices_that_came_after_a_run_do_not_change_its_report(desk):
    desk.configure(HOLDING + SIGNAL)
    desk.deliver(TUE)
    outcome = desk.run(date(2023, 2, 22), WED)
    published = outcome.report.read_bytes()
    desk.write("fund", 1.1 * prices("fund"))
    with desk.open() as opened:
        assert opened.report(outcome.day).read_bytes() == published
        text = words(opened.run(THU).report.read_text(encoding="utf-8"))
    # Nor is the restated file a gain.
    first, last = prices("fund")["price"][["2023-02-22", str(WED)]]
    assert f"buy and hold {last / first - 1:+.1%}" in text


def test_a_large_book_leads_with_its_troubles_and_its_largest_risks(book, monkeypatch):
    def over_limit(entry):
        return replace(entry, risk=replace(entry.risk, findings=(Finding("limit", "it is over its limit."),)))

    monkeypatch.setattr("hedgedesk.report.edition.MOST_DATES", 2)
    large = Book(book.database, holdings=60, hedges=8, signals=6).fill(2, THU)
    large.publish(FRI, fund_5=failed, fund_6=over_limit, **dict.fromkeys(large.holdings[10:], stale))
    edition = large.edition()
    risks = [row for row in edition.day.risk_forecasts if row["level"] == 0.99 and row["var_contribution"]]
    largest = max(risks, key=lambda row: row["var"])["name"]
    assert {"desk", "fund_6", largest} < set(edition.scores) and len(edition.scores) == 10
    assert edition.dates == [THU, FRI] and max(map(len, edition.hedges.values())) == 2
    page = render(edition)
    assert ">fund_5" in page.partition('id="risk"')[2].partition("<details>")[0]
    assert all(f">{name}<" in page for name in large.hedges + large.signals) and page.count("Sell 12 CL") == 8
    costs = sum(row["cost"] for row in edition.to_date.values())
    assert costs == 8 * 74 and edition.to_date["hedge_0"]["since"] == WED


def test_names_stay_text(book, tmp_path):
    hostile = Book(book.database, title="<b>{{ 7 * 7 }}")
    hostile.holdings, hostile.hedges, hostile.signals = (
        ["=1+1", "<r>&</r>", "<script>a"],
        ['"><script>b'],
        ["<script>`c`"],
    )
    hostile.fill(3, THU).publish(FRI, **{"<script>a": failed})
    page = files.write_report(book.database, hostile.edition().day, tmp_path)
    text = page.read_text(encoding="utf-8")
    assert "<script>" not in text and "&lt;script&gt;b" in text and "&lt;b&gt;{{ 7 * 7 }}" in text
    assert set(hostile.holdings) < {row["Position"] for row in tab(page.with_suffix(".xlsx"), "Risk")}


def test_a_report_that_cannot_be_written_does_not_undo_the_run(desk):
    (desk.folder / "reports").write_text("in the way")
    outcome = desk.run(WED)
    assert "cannot be written" in outcome.report_error and not outcome.sound and len(desk.view("orders")) == 1


def test_a_fault_in_the_page_is_said_and_spares_the_run_and_the_workbook(desk, monkeypatch):
    monkeypatch.setattr(files, "render", lambda edition: 1 / 0)
    outcome = desk.run(WED)
    assert "html cannot be written: hedgedesk itself failed (ZeroDivisionError" in outcome.report_error
    assert [path.name for path in (desk.folder / "reports").iterdir()] == [f"{WED}.xlsx"] and outcome.changed
