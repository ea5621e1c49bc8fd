"""The ribbon's buttons. None touches Excel: each reads cells and answers with a Reply."""

import secrets
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from atrp_udfs import failures
from atrp_udfs.books import checked, listing_of, read, scenarios_of, valued
from atrp_udfs.failures import explained
from atrp_udfs.importing.outcome import import_file
from atrp_udfs.live import live_sheet
from atrp_udfs.ranges import NOTHING, Range
from atrp_udfs.reference import help_sheet
from atrp_udfs.self_test import write_self_test
from atrp_xl import progress
from atrp_xl.basis.parameters import Parameters, merge
from atrp_xl.errors import InputError
from atrp_xl.listing.formats.cells import filled
from atrp_xl.listing.formats.grid import Grid
from atrp_xl.listing.parameter_rows import check_segment_column, heading_row
from atrp_xl.listing.parameter_tables import read_parameters, read_scenarios
from atrp_xl.listing.selections import SHEET, TYPED, is_selections_sheet
from atrp_xl.phrases import counted
from atrp_xl.report import sheets, tables
from atrp_xl.report.files import check_output
from atrp_xl.report.filling.package import COPY_SUFFIXES
from atrp_xl.report.formats import cut, text_length, wrapped
from atrp_xl.report.inputs import input_sheets
from atrp_xl.report.sheet import Sheet
from atrp_xl.report.sheets.basis import opening_sheet
from atrp_xl.report.sheets.booking import selections_sheet
from atrp_xl.report.table import Table
from atrp_xl.report.user_template import fill_template
from atrp_xl.report.workbook import write_sheets
from atrp_xl.review.review import decisions, review
from atrp_xl.studies.backtest import backtest
from atrp_xl.studies.movement import movement
from atrp_xl.valuation.portfolio import Portfolio, value_book

_MESSAGE_ROOM = 900  # A message box holds about 1,024 characters.
_SECONDS_BETWEEN_STATUSES = 0.2


class Reply(NamedTuple):
    """The action "place" brings the file's sheets into the open workbook, "new" starts an unsaved
    workbook from the file, and both then delete it. "open" opens it."""

    action: Literal["place", "new", "open", "fail"]
    path: str = ""
    message: str = ""


@dataclass(frozen=True)
class Press:
    chosen: str  # the files that the user picked, one to a line
    book_name: str
    book_path: str
    date1904: bool
    claims: Range = NOTHING
    parameters: Range = NOTHING
    scenarios: Range = NOTHING
    answers: Range = NOTHING  # the sheet of Import's questions
    opening: Range = NOTHING  # the user's own sheet of an earlier saved model
    last_report: Range = NOTHING  # the one that Movement made from a report
    selections: Range = NOTHING
    names: Range = NOTHING  # the addresses of the ranges named claims and parameters
    _: KW_ONLY
    scratch: Path | None = None  # a folder that Excel may read; by default the system's

    def reserve(self) -> Portfolio:
        if not self.claims.name:
            raise InputError(
                f"{self.book_name} has no sheet named Claims. Press New workbook or Import claims."
            )
        _, parameters = read(self.claims, self.parameters)
        if parameters.get("claims_sheet", "Claims").lower() != "claims":
            raise InputError(
                "The buttons value the sheet named Claims. Put the claims there, and clear "
                "claims_sheet on the Parameters sheet."
            )
        check_segment_column(self.parameters.grid(), self._address("parameters"))
        if self.typed_selections and _rounded(self.with_selections()) != _rounded(parameters):
            raise InputError(
                "Formulas do not see the Selections sheet as it stands. Press Selections to link "
                "it, or F9 if calculation is manual."
            )
        book = valued(self.claims, self.parameters)
        with suppress(InputError):  # Only Movement must have it, and says what is wrong.
            return replace(book, opening=opening) if (opening := self.earlier_model()) else book
        return book

    @property
    def typed_selections(self) -> Grid | None:
        grid = self.selections.grid()
        return grid if is_selections_sheet(grid) else None

    def with_selections(self) -> Parameters:
        """From the Selections sheet itself, whatever its link says."""
        return merge(read_parameters(self.parameters.grid(), None, self.typed_selections))

    def earlier_model(self) -> Parameters | None:
        sheet = self.opening if self.opening.name else self.last_report
        if sheet.name and not (model := read_parameters(sheet.grid())):
            raise InputError(
                f"The sheet {sheet.name} holds no values. Paste the earlier model's names and "
                "values there, or delete the sheet."
            )
        return model if sheet.name else None

    def _address(self, name: str) -> str | None:
        addresses = dict(zip(("claims", "parameters"), self.names.rows[0], strict=False))
        return addresses.get(name) or None

    @property
    def unseen_by_formulas(self) -> list[str]:
        """Warn where the range named claims or parameters lacks cells that the buttons read."""
        said = []
        for name, grid in (("claims", self.claims.grid()), ("parameters", self.parameters.grid())):
            is_read = filled(grid.cells)
            if name == "parameters":  # Its other columns hold help.
                top, columns = heading_row(grid) or (0, {"name": 0, "value": 1})
                is_read = is_read & np.isin(range(is_read.shape[1]), list(columns.values()))
                is_read[:top] = False
            rows, across = np.nonzero(is_read)
            if (address := self._address(name)) and len(rows):
                corners = (rows.min(), across.min()), (rows.max(), across.max())
                if not all(grid.is_within(address, *corner) for corner in corners):
                    said.append(
                        f"The name {name} stands for {address}, which does not cover the sheet "
                        f"{grid.name}. Formulas may differ from the buttons: see Name Manager."
                    )
        return said

    def check_destination(self, path: str, suffixes: Sequence[str] = (".xlsx",)) -> None:
        check_output(path, [None if "://" in self.book_path else self.book_path], suffixes)

    def place(self, results: Sequence[Sheet], message: str = "", *inputs: Sheet) -> Reply:
        """Results take a prefix, which keeps their names apart from the user's sheets."""
        sheets = [*inputs, *(replace(each, name=f"ATRP {each.name}") for each in results)]
        sheets.sort(key=lambda each: each.name == SHEET)  # The first is the one that is shown.
        # Excel cannot open two workbooks of one name.
        path = self._scratch_file(f"atrp-{secrets.token_hex(4)}.xlsx")
        write_sheets(sheets, path, date1904=self.date1904)
        return Reply("place", str(path), message)

    def start(self, name: str, write: Callable[[Path], None]) -> Reply:
        path = self._scratch_file(f"{name}.xlsx")
        write(path)
        return Reply("new", str(path))

    def _scratch_file(self, name: str) -> Path:
        return Path(tempfile.mkdtemp(prefix="atrp-", dir=self.scratch), name)


def _rounded(parameters: Parameters) -> Parameters:
    """To the digits that a number keeps in a cell's text."""
    return {k: f"{v:.9g}" if isinstance(v, float) else v for k, v in parameters.items()}


def _new(press: Press) -> Reply:
    return press.start("Reserving", partial(write_sheets, [*input_sheets(), live_sheet(None)]))


def _import(press: Press) -> Reply:
    _, parameters = read(NOTHING, press.parameters)
    imported = import_file(press.chosen, press.claims, parameters, press.answers)
    return press.place(imported.results, imported.message, *imported.inputs)


def _check(press: Press) -> Reply:
    errors, warnings = checked(press.reserve)
    warnings[:0] = press.unseen_by_formulas
    try:
        named = read_scenarios(press.scenarios.grid(), {} if errors else press.reserve().given)
        errors += [problem for scenario in named.values() for problem in scenario.problems]
    except InputError as error:
        errors += error.problems
    errors += [
        f"The formula in {address}, when it was last calculated: {reason}"
        for address, reason in failures.in_workbook(press.book_name).items()
        if reason not in errors
    ]
    verdict = f"Errors: {len(errors)}. Warnings: {len(warnings)}."
    table = tables.messages(errors, warnings)
    return press.place([Sheet("Checks", "Checks of the inputs", verdict, [table])])


def _fit(press: Press) -> Reply:
    return press.place(sheets.fit_sheets(press.reserve()))


def _run(press: Press) -> Reply:
    book = press.reserve()
    refreshed = [_selections_sheet(press, book)] if press.typed_selections else []
    return press.place(sheets.run_sheets(book), _paged(press.unseen_by_formulas), *refreshed)


def _selections(press: Press) -> Reply:
    if press.selections.name and not press.typed_selections:
        raise InputError(f"The sheet {SHEET} is yours, and its name is needed. Rename it.")
    if not press.parameters.name:
        raise InputError(f"{press.book_name} has no sheet named Parameters. Press New workbook.")
    given = press.with_selections()
    book = value_book(listing_of(press.claims, given), given, press.earlier_model())
    return press.place([], "", _selections_sheet(press, book))


def _selections_sheet(press: Press, book: Portfolio) -> Sheet:
    """AtrpSelections.bas takes its figures and any new rows, and leaves what was typed."""
    grid = press.typed_selections
    sheet = selections_sheet(book, grid.cells[1:, : len(TYPED)].tolist() if grid else [])
    ours = next(each for each in sheet.panels if isinstance(each, Table)).cells()[0]
    for at, (cells, heading) in enumerate(zip(grid.cells.T if grid else [], ours, strict=False)):
        if grid and filled(cells).any() and cells[0] != heading:
            raise InputError(
                f"{grid.place(0, at)} is kept for the figures headed {heading}. Move your own "
                f"workings to the right of column {grid.letter(len(ours) - 1)}."
            )
    return sheet


def _scenarios(press: Press) -> Reply:
    return press.place(sheets.scenario_sheets(scenarios_of(press.reserve(), press.scenarios)))


def _backtest(press: Press) -> Reply:
    base = press.reserve()
    return press.place(sheets.backtest_sheets(base, backtest(base)))


def _movement(press: Press) -> Reply:
    """A chosen report is kept on a sheet, from which Run and Export open too."""
    if press.chosen and press.opening.name:
        raise InputError(f"Rename the sheet {press.opening.name} first, as Run opens on it.")
    closing = press.reserve()
    opening = read_parameters(press.chosen) if press.chosen else press.earlier_model()
    found = sheets.movement_sheets(movement(replace(closing, opening=opening), opening=opening))
    kept = [opening_sheet(opening)] if opening and not press.opening.name else []
    return press.place([*found, *kept])


def _template(press: Press) -> Reply:
    template, _, out = press.chosen.partition("\n")
    press.check_destination(out, COPY_SUFFIXES)
    book = press.reserve()
    warnings = fill_template(book, template, out)
    if count := len(decisions(review(book))):
        warnings.append(f"The valuation has {counted(count, 'warning')}: press Check inputs.")
    return Reply("open", out, _paged(warnings))


def _export(press: Press) -> Reply:
    press.check_destination(press.chosen)
    write_sheets(sheets.run_sheets(press.reserve()), press.chosen)
    return Reply("open", press.chosen)


def _self_test(press: Press) -> Reply:
    return press.start("Self-test", write_self_test)


def _help(press: Press) -> Reply:
    sheet = help_sheet((each.label, each.help) for each in BUTTONS.values())
    return press.start("Help", partial(write_sheets, [sheet]))


@dataclass(frozen=True)
class Button:
    name: str  # the VBA knows import, movement, export, template and repair by name
    label: str
    group: str
    icon: str  # one of Office's own
    act: Callable[[Press], Reply] | None  # None where the VBA does it all
    help: str
    needs_book: bool = True


_DECLARED = (
    Button("new", "New workbook", "Inputs", "FileNew", _new,
           "Start a workbook with Claims, Parameters and Scenarios sheets, and live formulas.",
           needs_book=False),
    Button("import", "Import claims", "Inputs", "ImportTextFile", _import,
           "Read a loss run into the Claims sheet, or add it to the history there. It asks first."),
    Button("check", "Check inputs", "Inputs", "AcceptInvitation", _check,
           "List every error and warning, and why each failing formula fails."),
    Button("fit", "Fit model", "Results", "ChartTrendline", _fit,
           "Fit what the Parameters sheet leaves blank, and show the complete model."),
    Button("run", "Run", "Results", "MacroPlay", _run,
           "Value the book, and put the report's sheets in this workbook."),
    Button("selections", "Selections", "Results", "ReviewAcceptChange", _selections,
           "Show each year's ultimate by every method, on a sheet where you choose what to book."),
    Button("scenarios", "Scenarios", "Results", "WhatIfAnalysisMenu", _scenarios,
           "Value each scenario of the Scenarios sheet, or the standard set if it is empty."),
    Button("backtest", "Backtest", "Results", "Undo", _backtest,
           "Value the book at earlier dates, and compare with what was paid or settled since."),
    Button("movement", "Movement", "Results", "ChartInsert", _movement,
           "Explain the change in RBNS + IBNR since last quarter's report, or since movement_from, "
           "or else over about a year."),
    Button("export", "Export report", "Results", "FileSaveAs", _export,
           "Save the report as a workbook of its own, which needs no add-in."),
    Button("template", "Fill template", "Results", "TableInsert", _template,
           "Save a copy of your own workbook, with figures in place of its placeholders."),
    Button("repair", "Repair links", "Support", "EditLinks", None,
           "Point the formulas of a workbook from another computer at this add-in."),
    Button("selftest", "Self-test", "Support", "CalculateNow", _self_test,
           "Open a workbook that shows pass or FAIL for each formula.", needs_book=False),
    Button("help", "Help", "Support", "Help", _help,
           "Open a list of the buttons and formulas.", needs_book=False),
)  # fmt: skip

BUTTONS = {each.name: each for each in _DECLARED}


def press(
    name: str,
    chosen: str,
    book_name: str,
    book_path: str,
    date_system: str,
    *,
    inputs: Callable[[], Sequence[Range]],
    show: Callable[[str], None],
    scratch: Path | None = None,
) -> Reply:
    """`inputs` gives the sheets that a Press holds, in its order; `show` sets the status."""
    button = BUTTONS[name]
    try:
        with explained(), progress.listening(_status_bar(show)):
            assert button.act is not None
            for path in chosen.split("\n"):
                if "://" in path:  # as OneDrive and SharePoint may name a file
                    raise InputError(
                        f"{path} is online. Choose the file through the OneDrive or SharePoint "
                        "folder that is synced to this computer, or use a folder such as Documents."
                    )
            progress.advance(button.label, 0, 0)
            given = inputs() if button.needs_book else []
            book = (book_name, book_path, date_system == "1904")
            return button.act(Press(chosen, *book, *given, scratch=scratch))
    except InputError as error:
        return Reply("fail", message=_fitted(error.problems))


def _status_bar(show: Callable[[str], None]) -> progress.Listener:
    shown = 0.0

    def advance(task: str, done: int, total: int) -> None:
        nonlocal shown
        if not total or time.monotonic() - shown > _SECONDS_BETWEEN_STATUSES:
            with suppress(Exception):  # A busy Excel may refuse, which must not stop the work.
                show(f"ATRP: {task} {done / total:.0%}" if total else f"ATRP: {task}")
            shown = time.monotonic()

    return advance


def _paged(warnings: Sequence[str]) -> str:
    """Every one of them, with a form feed wherever the VBA is to start another message box."""
    pages: list[str] = []
    for text in (piece for each in warnings for piece in wrapped(each, _MESSAGE_ROOM)):
        if pages and text_length(joined := f"{pages[-1]}\n\n{text}") <= _MESSAGE_ROOM:
            pages[-1] = joined
        else:
            pages.append(text)
    return "\f".join(pages)


def _fitted(problems: Sequence[str]) -> str:
    """As many whole problems as a message box holds, and a count of the rest."""
    first = cut(problems[0], _MESSAGE_ROOM)
    kept = [first if first == problems[0] else f"{first} [...]"]
    for problem in problems[1:]:
        if text_length("\n".join([*kept, problem])) > _MESSAGE_ROOM:
            return "\n".join([*kept, f"There are {len(problems) - len(kept):,} more."])
        kept.append(problem)
    return "\n".join(kept)
