"""A workbook that calls each formula and compares it with what Python gives directly."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from atrp_udfs.evaluation import evaluate
from atrp_udfs.excel.round_trip import TRIANGLE
from atrp_udfs.formulas import FORMULAS
from atrp_udfs.ranges import Range
from atrp_xl.examples.generator import generate_claims
from atrp_xl.report.files import PathLike
from atrp_xl.report.formats import NUMBER, TEXT
from atrp_xl.report.inputs import input_sheets
from atrp_xl.report.sheet import Panel, Sheet, Text
from atrp_xl.report.table import CellFormula, Column, Table, table_of_rows
from atrp_xl.report.workbook import write_sheets

_END = date(2024, 12, 31)
_MODEL = {
    "valuation_date": _END,
    "discount": 0.03,
    "indemnity.inflation": 0.04,
    "indemnity.kappa": 0.3,
    "indemnity.p_zero": 0.2,
    "indemnity.components": 1,
    "indemnity.mu1": 9.0,
    "indemnity.sigma1": 0.8,
    "settlement.family": "exponential",
    "settlement.c": 1.5,
    "reporting.family": "exponential",
    "reporting.c": 0.5,
    "occurrence.trend": "constant",
    "occurrence.start_date": date(2020, 1, 1),
    "occurrence.rate": 60.0,
}
_SCENARIOS = {"Undiscounted": {"discount": 0.0}, "Slower": {"settlement.scale_by": 1.5}}
_FIRST_ROW = 8  # of the tests, below the title, the advice, the headings and the overall verdict

Test = tuple[str, str, float]  # its subject, its formula, and the value that Python gives


def write_self_test(path: PathLike) -> None:
    claims = generate_claims(_MODEL).as_of(_END)
    inputs = [*input_sheets(claims, _MODEL, _SCENARIOS)[1:], _triangle_sheet()]
    ranges = {
        sheet.name.lower(): Range.of(
            [[getattr(x, "value", x) for x in row] for row in table.cells()], sheet.name
        )
        for sheet in inputs
        for table in sheet.panels
        if isinstance(table, Table)
    }
    write_sheets([_tests_sheet(list(_tests(ranges))), *inputs], path)


def _triangle_sheet() -> Sheet:
    origins = Column("origin", "origin", ["2021", "2022", "2023", "2024"], TEXT)
    columns = [
        Column(str(number), str(number), values)
        for number, values in enumerate(zip(*TRIANGLE, strict=True), 1)
    ]
    table = Table("", [origins, *columns])
    return Sheet("Triangle", "", panels=[table], names={"triangle": "$A$1:$E$5"})


def _tests(ranges: Mapping[str, Range]) -> Iterator[Test]:
    for name, each in FORMULAS.items():
        given = [
            ranges.get(argument.name) or Range.of(argument.example) for argument in each.arguments
        ]
        cells: list[Any] = [cell for row in evaluate(name, given) for cell in row]
        if figures := [cell for cell in cells if isinstance(cell, float)]:
            total = f"SUM({each.example})" if each.spills else each.example
            yield f"{name}, summed" if each.spills else name, total, sum(figures)
        else:
            yield f"{name}, letters", f"SUMPRODUCT(LEN({each.example}))", len("".join(cells))
    usual = evaluate("ATRP_MEAN", [ranges["claims"], ranges["parameters"]])[0][0]
    yield "Arguments left out", "ATRP_MEAN(claims,parameters)", float(usual)
    yield "A failure is an error", 'IFERROR(ATRP_MEAN(claims,parameters,"none"),-1)', -1
    # Were the error read as a blank, "part" would take its default.
    yield "An error is not a blank", "IFERROR(ATRP_MEAN(claims,parameters,NA()),-1)", -1


def _tests_sheet(tests: list[Test]) -> Sheet:
    """No result is saved with the formulas, so nothing passes until it has been calculated."""
    rows = [
        (subject, _verdict(row), CellFormula(formula), expected)
        for row, (subject, formula, expected) in enumerate(tests, _FIRST_ROW)
    ]
    fields = [("test", "Test", TEXT), ("verdict", "Verdict", TEXT),
              ("result", "Here", NUMBER), ("expected", "In Python", NUMBER)]  # fmt: skip
    passed = CellFormula(f'COUNTIF(B{_FIRST_ROW}:B{_FIRST_ROW + len(tests) - 1},"pass")')
    overall = ("All tests", _verdict(_FIRST_ROW - 1), passed, len(tests))
    advice = (
        'If it says "not run", press Ctrl+Alt+F9 (in LibreOffice, Ctrl+Shift+F9). '
        "If a test fails, run atrp-xl doctor in a terminal. The claims here are simulated."
    )
    panels: list[Panel] = [
        Text(advice, "lead"),
        table_of_rows("", fields, [overall, *rows], totals=[0]),
    ]
    subtitle = "Each formula in this spreadsheet, against the same calculation made in Python"
    return Sheet("Self-test", "ATRP self-test", subtitle, panels, one_page=True)


def _verdict(row: int) -> CellFormula:
    close = f"ABS(C{row}-D{row})<=0.000001*ABS(D{row})"
    return CellFormula(f'IF(IFERROR({close},FALSE),"pass","FAIL")', "not run")
