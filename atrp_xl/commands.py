"""What each computing command does with its options."""

import re
from argparse import Namespace
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path

from atrp_xl import examples
from atrp_xl.basis.parameters import Parameters, merge
from atrp_xl.errors import InputError
from atrp_xl.listing.parameter_tables import read_parameters, read_scenarios
from atrp_xl.listing.sources import Input, read_input
from atrp_xl.listing.values import read_value
from atrp_xl.report import results
from atrp_xl.report.files import check_output, make_folder, replacing
from atrp_xl.report.filling.package import COPY_SUFFIXES
from atrp_xl.report.formats import printable
from atrp_xl.report.inputs import input_sheets
from atrp_xl.report.named_tables import table_maker
from atrp_xl.report.sheet import Sheet
from atrp_xl.report.sheets.summary import headline
from atrp_xl.report.user_template import fill_template
from atrp_xl.report.workbook import write_sheets
from atrp_xl.studies.backtest import backtest as run_backtest
from atrp_xl.studies.movement import movement as explain_movement
from atrp_xl.studies.scenarios import run_scenarios
from atrp_xl.studies.standard_set import standard_scenarios
from atrp_xl.terminal import tell
from atrp_xl.valuation.portfolio import Portfolio, value_book

LiveSheet = Callable[[Portfolio | None], Sheet]

# A claim type in brackets may itself hold an equals sign.
_SETTING = re.compile(r"([^=\[]+(?:\[.*\])?(?:@[^=]*)?)\s*=(.*)", re.DOTALL)


def run(options: Namespace) -> None:
    opening = options.opening and read_parameters(options.opening)
    if options.table:
        make, out = table_maker(options.table), _destination(options, None, options.opening)
        book = _valued(_read(options), opening)
        return _deliver(results.one_table(book, make(book)), options, out)
    if not (template := options.template):
        out = _destination(options, "report.xlsx", options.opening)
        return _deliver(results.run(_valued(_read(options), opening)), options, out)
    out = options.out or _named_after_input(options, f"{template.stem}.xlsx")
    check_output(out, [*options.input, *options.model, options.opening, template], COPY_SUFFIXES)
    book = _valued(_read(options), opening)
    result = results.run(book).warning_of(fill_template(book, template, out))
    return _show(result.json() if options.json else result.text(), result.warnings, options, out)


def fit(options: Namespace) -> None:
    out = _destination(options, "model.csv")
    if out and not options.out:  # An earlier model file may have been edited since.
        names = (out.with_stem(f"{out.stem}-{n}") if n > 1 else out for n in count(1))
        out = next(name for name in names if not name.exists())
    _deliver(results.fit(_valued(_read(options))), options, out)


def proportions(options: Namespace) -> None:
    out = _destination(options, None)
    _deliver(results.proportions(_valued(_read(options))), options, out)


def scenarios(options: Namespace) -> None:
    out = _destination(options, "scenarios.xlsx", options.scenarios)
    given = _read(options)
    named = given.scenarios
    if options.scenarios and not (named := read_scenarios(options.scenarios, given.parameters)):
        raise InputError(f"{options.scenarios} holds no scenarios.")
    found = run_scenarios(_valued(given), named) if named else standard_scenarios(_valued(given))
    _deliver(results.scenarios(found), options, out)


def backtest(options: Namespace) -> None:
    out = _destination(options, "backtest.xlsx")
    dates = [read_value("valuation_date", text, label="--at") for text in options.at]
    base = _valued(_read(options))
    _deliver(results.backtest(base, run_backtest(base, dates)), options, out)


def movement(options: Namespace) -> None:
    out = _destination(options, "movement.xlsx", options.opening)
    day = options.since and read_value("movement_from", options.since, label="--from")
    opening = options.opening and read_parameters(options.opening)
    _deliver(
        results.movement(explain_movement(_valued(_read(options)), day, opening)), options, out
    )


def new(options: Namespace, live_sheet: LiveSheet) -> None:
    check_output(options.file, suffixes=[".xlsx"])
    if options.file.exists():
        raise InputError(
            f"{options.file} is already there, and may hold your work. Use a new name."
        )
    write_sheets([*input_sheets(), live_sheet(None)], options.file)
    print(f"Wrote {options.file}.")


def demo(options: Namespace, live_sheet: LiveSheet) -> None:
    make_folder(options.folder)
    for name, (example, about) in examples.WORKBOOKS.items():
        workbook = options.folder / f"{name}.xlsx"
        if workbook.exists() and not options.overwrite:
            print(f"Kept {workbook}, which is already there. To replace it, add --overwrite.")
        else:
            claims, parameters = example()
            book = value_book(claims, parameters)
            rows = claims.history.rows if claims.history else claims
            inputs = input_sheets(rows, parameters, about=about, book=book)
            write_sheets([*inputs, live_sheet(book)], workbook)
            print(f"Wrote {workbook}.")
        book, report = _valued(read_input(workbook)), options.folder / f"{name}-report.xlsx"
        results.run(book).write(report)
        print(f"Wrote {report}.\n{headline(book)}\n")
    template = options.folder / examples.BOARD_TEMPLATE.name
    if options.overwrite or not template.exists():
        with replacing(template) as draft:
            draft.write_bytes(examples.BOARD_TEMPLATE.read_bytes())
        print(f"Wrote {template}.")


def _destination(options: Namespace, ending: str | None, *inputs: Path | None) -> Path | None:
    """Checked before any work. By default the file is named after the input, in this folder."""
    out = options.out
    if out is None and ending and not options.json:
        out = _named_after_input(options, ending)
    if out is not None:
        check_output(out, [*options.input, *options.model, *inputs])
    return out


def _named_after_input(options: Namespace, ending: str) -> Path:
    return Path(f"{options.input[0].stem if options.input else 'reserve'}-{ending}")


def _read(options: Namespace) -> Input:
    settings = {}
    for text in options.set:
        if not (found := _SETTING.fullmatch(text)):
            raise InputError(f"--set takes NAME=VALUE, such as discount=0.03; it was '{text}'.")
        settings[found[1].strip()] = found[2].strip()
    typed = read_parameters(settings)
    overrides = merge(*(read_parameters(path, typed) for path in options.model), typed)
    if options.input:
        return read_input(options.input[0], overrides, options.input[1:])
    if not overrides:
        raise InputError("Give a claim listing or a workbook, or a model with --model or --set.")
    return Input(None, overrides, {})


def _valued(given: Input, opening: Parameters | None = None) -> Portfolio:
    return value_book(given.claims, given.parameters, opening)


def _deliver(result: results.Result, options: Namespace, out: Path | None) -> None:
    # Nothing is printed until the file is safe, so that a failure leaves standard output empty.
    shown = result.json() if options.json else result.text()
    if out is not None:
        result.write(out)
    _show(shown, result.warnings, options, out)


def _show(shown: str, warnings: Sequence[str], options: Namespace, out: Path | None) -> None:
    print(shown, flush=True)
    if not options.json:
        for warning in warnings:
            tell(f"Warning: {printable(warning)}")
        if out is not None:
            print(f"Wrote {out}.")
