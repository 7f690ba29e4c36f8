"""The money on the page, in the report and in the workbook, which LibreOffice works out."""

import io
import subprocess

import openpyxl
import pytest

from components.handover.finance_workbook import finance_workbook
from components.results.money import Money
from components.results.view import Choice
from components.results.views import view_of
from components.server import workspace
from engine.economics.finance import Accounts, irr
from engine.model.project import Project
from engine.readers.case import example_path, read_case
from engine.studies.registry import STUDIES
from tests.support.accounts import random_accounts
from tests.support.needs import program
from tests.support.rooms import finished
from tests.support.sites import changed
from tests.support.supplies import supply_of
from tests.support.villages import hamlet, with_sun


def recalculated(folder, books):
    """Of each workbook: its results by their titles, and its cash flow."""
    paths = [folder / f"{at}.xlsx" for at in range(len(books))]
    for path, book in zip(paths, books, strict=True):
        path.write_bytes(book)
    office = [program("LibreOffice", "soffice"), f"-env:UserInstallation={folder.as_uri()}/user"]
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*office, *convert, *paths], check=True, capture_output=True)
    for path in paths:
        book = openpyxl.load_workbook(folder / "out" / path.name, data_only=True)
        columns = {title: cells for title, *cells in book["Cash flow"].iter_cols(values_only=True)}
        yield {row[0]: row[1] for row in book["Summary"].values}, columns["Cash flow"]


def assert_agree(sheet, own):
    results, cash_flow = sheet
    expected = {
        "Investment": own.investment,
        "NPV": own.npv,
        "Project IRR": irr(own.cash_flow) or "No IRR",
        "Equity IRR": irr(own.equity_flow) or "No IRR",
        "Payback, years": "Never" if own.payback_years is None else own.payback_years,
        "Least debt cover": own.least_debt_cover or "No loan",
        "Break-even tariff": own.break_even_tariff or "Nothing is sold",
        "Grant needed": own.needed_grant,
        "A home's bill at the tariff": own.monthly_bill(own.tariff),
    }
    assert {title: results[title] for title in expected} == pytest.approx(expected, abs=1e-5)
    assert cash_flow == pytest.approx(own.cash_flow)


def test_the_formulas_give_the_engines_figures_and_follow_an_analysts_changes(tmp_path):
    cases = list(map(random_accounts, range(12)))
    books = [finance_workbook(own, Project(name="=1+1")) for own in cases]
    book, edited = openpyxl.load_workbook(io.BytesIO(books[0])), io.BytesIO()
    inputs = {row[3].value: row[4] for row in book["Summary"].rows}
    inputs["Tariff"].value, inputs["Tax"].value, inputs["Inflation"].value = 0.9, 0.3, 0.05
    book.save(edited)
    settings = {"tariff_per_kwh": 0.9, "tax_rate": 0.3, "inflation": 0.05}
    finance = cases[0].finance.model_copy(update=settings)
    cases.append(Accounts(cases[0].ledger, finance, Project(name="Any").economics))
    sheets = list(recalculated(tmp_path, [*books, edited.getvalue()]))
    for sheet, own in zip(sheets, cases, strict=True):
        assert_agree(sheet, own)
    assert "=1+1" in sheets[0][0]


def money_of(run, index=0):
    return Money.of(view_of(workspace.outcome(run.id)), Choice(index))


def set_terms(run, **changes):
    workspace.home().projects.change(run.project_id, lambda project: changed(project, **changes))


def test_every_kind_of_plan_has_accounts_that_agree_with_its_own_costs(dashboard, tmp_path):
    def example(name):
        return changed(read_case(example_path(name)).project, search__generations=2)

    projects = {
        "village": with_sun(hamlet()),
        "supply": supply_of(economics__energy_price_per_kwh=0.3, search__generations=2),
        "island": example("island"),
        "network": changed(example("network"), economics__energy_price_per_kwh=0.2),
    }
    runs = {name: finished(workspace.home(), project) for name, project in projects.items()}
    first = {name: result.designs[0] for name, (_, result) in runs.items()}
    own = {name: money_of(run).accounts for name, (run, _) in runs.items()}
    assert own["village"].cash_flow == pytest.approx(first["village"].cash_flow)
    assert own["supply"].npv == pytest.approx(first["supply"].value("saving"), abs=0.01)
    assert own["island"].lifetime_cost == pytest.approx(first["island"].value("lifetime_cost"))
    assert own["island"].break_even_tariff == pytest.approx(first["island"].value("lcoe_per_kwh"))
    economics, (cost, losses_kwh) = projects["network"].economics, runs["network"][1].front()[0]
    years = (
        1 - (1 + economics.discount_rate) ** -economics.lifetime_years
    ) / economics.discount_rate
    assert own["network"].npv == pytest.approx(-cost - 0.2 * losses_kwh * years)

    tiles = money_of(runs["network"][0]).tiles().figures
    assert "NPV" not in tiles  # until it has a tariff
    rise_per_kwh = (cost / years + 0.2 * losses_kwh) / 4_349_812  # the example's yearly load
    assert float(tiles["Rise in price"].split()[0]) == pytest.approx(rise_per_kwh, rel=0.01)
    books = []
    for run, _ in runs.values():
        set_terms(
            run,
            finance__loan_share=0.5,
            finance__tax_rate=0.2,
            finance__tariff_per_kwh=0.4,
            author="The <b>office</b>",
        )
        books.append(dashboard.test_client().get(f"/files/{run.id}/1/finance.xlsx").data)
        report = dashboard.test_client().get(f"/files/{run.id}/1/report.html").text
        page_one = report.partition('<div class="first-page">')[2].partition("Why this design")[0]
        tiles = money_of(run).tiles().figures
        for text in (tiles["Investment"], tiles["NPV"], "The &lt;b&gt;office", "Main risks"):
            assert text in page_one
        assert ("Catalogue, genset: Fuel" in report) == (run.study in ("village", "supply"))
        assert report.index("Finance: Loan, %") < report.index("Algorithm settings")
    for sheet, (run, _) in zip(recalculated(tmp_path, books), runs.values(), strict=True):
        assert money_of(run).accounts.loan > 0
        assert_agree(sheet, money_of(run).accounts)


def test_a_setting_changes_a_stored_result_and_what_is_missing_is_said_in_words(dashboard):
    project = with_sun(hamlet())
    run, result = finished(workspace.home(), project)
    set_terms(run, finance__tariff_per_kwh=result.designs[0].value("break_even_tariff_per_kwh"))
    outcome = workspace.outcome(run.id)
    assert outcome.result.designs[0].value("npv") == pytest.approx(0, abs=1e-4)
    assert not STUDIES["village"].changed_parts(outcome.inputs, project)
    assert "It earns the required return." in money_of(run).verdict()
    set_terms(
        run, finance__tariff_per_kwh=0, finance__discount_rate=0, finance__village__network_om=0.5
    )
    money = money_of(run)
    assert {"No IRR", "Never"} <= set(money.tiles().figures.values())
    for said in ("There is no IRR", "does not pay back within 25 years", "required return is zero"):
        assert said in money.basis()
