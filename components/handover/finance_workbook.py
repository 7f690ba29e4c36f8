"""A design's accounts as a workbook of live formulas, which follow `engine.economics.finance`.

In a formula here, {name} is a cell of the summary, [name] is the cell of a column in the same year,
<name> is that of the year before, and (:name) is the whole column.
"""

import re
from itertools import repeat
from typing import Any

from components.handover.sheets import packed, put, style_head
from engine.economics.finance import Accounts, irr
from engine.model.project import Project

_MONEY, _PRICE, _SHARE, _WHOLE = "#,##0", "#,##0.0000", "0.00%", "0"
_NEWTON_STEPS = 12
# By name: the title, the number format, and the formula.
_COLUMNS = {
    "index": ("Price index", "0.000", "(1+{inflation})^[year]"),
    "collected": (
        "Collected for each unit of tariff",
        _MONEY,
        "[sold]*(1-{collection_loss})*[index]",
    ),
    "sales": (
        "Sales",
        _MONEY,
        "{tariff}*[collected]+12*{monthly_charge}*[paying]*(1-{collection_loss})*[index]",
    ),
    "savings": ("Savings", _MONEY, "[saved]*[index]"),
    "capital": ("Purchases", _MONEY, "([purchase_items])*[index]"),
    "running": ("Running costs", _MONEY, "([running_items])*[index]"),
    "before_tax": (
        "Before tax, with the grant and fees",
        _MONEY,
        "[sales]+[savings]-[capital]-[running]+IF([year]=0,{grant}+{fees},0)",
    ),
    "written_off": (
        "Share written off",
        _SHARE,
        "IF(AND([year]>0,[year]<={depreciation_years}),1/{depreciation_years},0)",
    ),
    "profit": (
        "Profit",
        _MONEY,
        "IF([year]>0,[before_tax]-MAX({investment}-{grant},0)*[written_off],0)",
    ),
    "tax": ("Tax", _MONEY, "{tax_rate}*MAX([profit],0)"),
    "flow": ("Cash flow", _MONEY, "[before_tax]-[tax]"),
    "so_far": ("Sum so far", _MONEY, "<so_far>+[flow]"),
    "repaid_in": (
        "Paid back in",
        "0.00",
        'IF([so_far]<0,"",IF([year]=0,0,IF(<so_far><0,[year]-[so_far]/[flow],"")))',
    ),
    "discount": ("Discount factor", "0.000", "1/(1+{nominal_rate})^[year]"),
    "payment": ("Loan payment", _MONEY, "IF(AND([year]>0,[year]<={term}),{annuity},0)"),
    "interest": ("Interest", _MONEY, "IF([year]<={term},<owed>*{loan_rate},0)"),
    "owed": ("Owed", _MONEY, "IF([year]=0,{loan},<owed>+[interest]-[payment])"),
    "owners_tax": ("The owner's tax", _MONEY, "{tax_rate}*MAX([profit]-[interest],0)"),
    "equity": ("To the owner", _MONEY, "[before_tax]-[owners_tax]-[payment]+IF([year]=0,{loan},0)"),
    "cover": (
        "Debt cover",
        "0.00",
        'IF([payment]>0,([sales]+[savings]-[running]-[owners_tax])/[payment],"")',
    ),
}
_RESULTS = {
    "investment": ("Investment", _MONEY, "INDEX((:capital),1)"),
    "grant": (
        "Grant in all",
        _MONEY,
        "{grant_share}*{investment}+{grant_per_connection}*{connections}",
    ),
    "fees": ("Connection fees", _MONEY, "{connection_fee}*{connections}"),
    "loan": ("Loan in all", _MONEY, "{loan_share}*MAX({investment}-{grant}-{fees},0)"),
    "term": ("Years of payments", _WHOLE, "MIN({loan_years},MAX((:year)))"),
    "annuity": ("Yearly payment", _MONEY, "-PMT({loan_rate},{term},{loan})"),
    "nominal_rate": ("Discount rate, with inflation", _SHARE, "(1+{real_rate})*(1+{inflation})-1"),
    "npv": ("NPV", _MONEY, "SUMPRODUCT((:flow),(:discount))"),
    "irr": (
        "Project IRR",
        _SHARE,
        'IF(INDEX((:flow),1)<0,IFERROR(IRR((:flow),{irr_guess}),"No IRR"),"No IRR")',
    ),
    "equity_irr": (
        "Equity IRR",
        _SHARE,
        'IF(INDEX((:equity),1)<0,IFERROR(IRR((:equity),{equity_guess}),"No IRR"),"No IRR")',
    ),
    "payback": (
        "Payback, years",
        "0.00",
        'IF(MAX((:so_far))<0,"Never",MIN((:repaid_in)))',
    ),
    "least_cover": ("Least debt cover", "0.00", 'IF({loan}>0,MIN((:cover)),"No loan")'),
    "per_connection": (
        "Cost of a connection",
        _MONEY,
        'IF({connections}>0,{investment}/{connections},"None")',
    ),
    "break_even": (
        "Break-even tariff",
        _PRICE,
        'IF(SUM((:sold))>0,{solved_tariff},"Nothing is sold")',
    ),
    "needed_grant": ("Grant needed", _MONEY, "MAX({solved_grant},0)"),
    "bill": ("A home's bill at the tariff", "#,##0.00", "{tariff}*{home_kwh}+{monthly_charge}"),
}
# The NPV is straight between the points where a year's tax begins, so Newton's method ends exactly.
# For the unknown @: each year's profit, its slope, and the change of the NPV before tax, its slope.
_SOLVED = {
    "tariff": (
        "(:profit)+(@-{tariff})*(:collected)",
        "(:collected)",
        "(@-{tariff})*SUMPRODUCT((:collected),(:discount))",
        "MAX(SUMPRODUCT((:collected),(:discount)),1E-9)",
    ),
    "grant": (
        "(:profit)+(MIN(@,{investment})-MIN({grant},{investment}))*(:written_off)",
        "(@<{investment})*(:written_off)",
        "@-{grant}",
        "1",
    ),
}


def _settings(accounts: Accounts) -> dict[str, tuple[str, str, float]]:
    finance, ledger = accounts.finance, accounts.ledger
    formats = {
        "collection_loss": _SHARE,
        "monthly_charge": _PRICE,
        "connection_fee": _PRICE,
        "inflation": _SHARE,
        "tax_rate": _SHARE,
        "depreciation_years": _WHOLE,
        "grant_share": _SHARE,
        "grant_per_connection": _PRICE,
        "loan_share": _SHARE,
        "loan_rate": _SHARE,
        "loan_years": _WHOLE,
    }
    titles = {name: str(info.title) for name, info in type(finance).model_fields.items()}
    return {
        "tariff": ("Tariff", _PRICE, accounts.tariff),
        "real_rate": ("Required return", _SHARE, accounts.real_rate),
        **{name: (titles[name], own, getattr(finance, name)) for name, own in formats.items()},
        "connections": ("Connections", _WHOLE, ledger.connections),
        "home_kwh": ("A home's kWh a month", "0.00", ledger.home_kwh_per_month),
        "irr_guess": (
            "Where the IRR's search starts",
            _SHARE,
            round(irr(accounts.cash_flow) or 0.1, 3),
        ),
        "equity_guess": (
            "And that of the equity IRR",
            _SHARE,
            round(irr(accounts.equity_flow) or 0.1, 3),
        ),
    }


class _Book:
    def __init__(self, accounts: Accounts) -> None:
        import openpyxl
        from openpyxl.utils import get_column_letter

        self.book, self.settings = openpyxl.Workbook(), _settings(accounts)
        ledger, self.years = accounts.ledger, accounts.year.tolist()
        self.given = {
            "year": ("Year", self.years),
            "sold": ("Sold, kWh", ledger.sold_kwh),
            "paying": ("Paying customers", ledger.paying),
            "saved": ("Saved, at today's prices", ledger.saved),
        }
        self.sums = {}
        for kind, items in (("purchase", ledger.capital), ("running", ledger.running)):
            own = {f"{kind}{at}": item for at, item in enumerate(items.items())}
            self.given |= {key: (f"{n}, at today's prices", flow) for key, (n, flow) in own.items()}
            self.sums[f"[{kind}_items]"] = "+".join(f"[{key}]" for key in own) or "0"
        self.letters = {
            name: get_column_letter(at) for at, name in enumerate([*self.given, *_COLUMNS], 1)
        }
        self.cells = {name: f"Summary!$B${row}" for row, name in enumerate(_RESULTS, 2)}
        self.cells |= {name: f"Summary!$E${row}" for row, name in enumerate(self.settings, 2)}
        last = _NEWTON_STEPS + 2
        self.cells |= {"solved_tariff": f"Solving!$A${last}", "solved_grant": f"Solving!$B${last}"}

    def formula(self, text: str, row: int = 0) -> str:
        for name, items in self.sums.items():
            text = text.replace(name, items)
        end, letters = len(self.years) + 1, self.letters
        text = re.sub(r"\[(\w+)\]", lambda m: f"{letters[m[1]]}{row}", text)
        text = re.sub(r"<(\w+)>", lambda m: f"{letters[m[1]]}{row - 1}" if row > 2 else "0", text)
        text = re.sub(
            r"\(:(\w+)\)", lambda m: f"'Cash flow'!${letters[m[1]]}$2:${letters[m[1]]}${end}", text
        )
        return "=" + text.format_map(self.cells)

    def _typed(self, sheet: Any, row: int, column: int, value: float, digits: str) -> None:
        from openpyxl.styles import Font

        cell = put(sheet, row, column, value)
        cell.number_format, cell.font = digits, Font(color="0000FF")

    def write_summary(self, project: Project) -> None:
        sheet = self.book.active
        sheet.title = "Summary"
        for column, title in enumerate(("Result", project.economics.currency, None, "Setting"), 1):
            put(sheet, 1, column, title)
        put(sheet, 1, 5, "Value")
        for row, (title, digits, text) in enumerate(_RESULTS.values(), 2):
            put(sheet, row, 1, title)
            sheet.cell(row, 2, self.formula(text)).number_format = digits
        for row, (title, digits, value) in enumerate(self.settings.values(), 2):
            put(sheet, row, 4, title)
            self._typed(sheet, row, 5, value, digits)
        notes = project.name, "Blue cells are inputs. All others are formulas.", project.credit
        for row, note in enumerate(notes, len(self.settings) + 3):
            put(sheet, row, 1, note)
        style_head(sheet, (32, 16, 4, 32, 14))

    def write_cash_flow(self) -> None:
        sheet = self.book.create_sheet("Cash flow")
        for column, (title, values) in enumerate(self.given.values(), 1):
            put(sheet, 1, column, title)
            for row, value in enumerate(values or [0] * len(self.years), 2):
                self._typed(sheet, row, column, value, _MONEY)
        for column, (title, digits, text) in enumerate(_COLUMNS.values(), len(self.given) + 1):
            put(sheet, 1, column, title)
            for row in range(2, len(self.years) + 2):
                sheet.cell(row, column, self.formula(text, row)).number_format = digits
        style_head(sheet, repeat(13))
        sheet.row_dimensions[1].height, sheet.freeze_panes = 62, "B2"

    def write_solving(self) -> None:
        sheet = self.book.create_sheet("Solving")
        for column, (name, (profit, rise, gain, slope)) in enumerate(_SOLVED.items(), 1):
            taxed = f"{{tax_rate}}*SUMPRODUCT((:discount)*({profit}>0)"
            npv = f"SUMPRODUCT((:before_tax),(:discount))+{gain}-{taxed}*({profit}))"
            step = self.formula(f"@-({npv})/({slope}-{taxed}*{rise}))")
            put(
                sheet, 1, column, f"Steps of Newton's method to the {name} at which the NPV is zero"
            )
            sheet.cell(2, column, 0)
            for row in range(3, _NEWTON_STEPS + 3):
                before = sheet.cell(row - 1, column).coordinate
                sheet.cell(row, column, step.replace("@", before)).number_format = _PRICE
        style_head(sheet, repeat(36))
        sheet.row_dimensions[1].height = 32


def finance_workbook(accounts: Accounts, project: Project) -> bytes:
    """It holds no values of formulas: a spreadsheet program works them out when it opens it."""
    made = _Book(accounts)
    made.write_summary(project)
    made.write_cash_flow()
    made.write_solving()
    return packed(made.book)
