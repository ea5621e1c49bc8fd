"""Every public name of the release is still there. Additions pass.

To pin a new release, run this file with that release's Python, giving the JSON file to write.
"""

import argparse
import csv
import inspect
import json
import pkgutil
import sys
import tempfile
import warnings
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest

import atrp_xl
from atrp_udfs.excel.round_trip import TRIANGLE
from atrp_udfs.formulas import FORMULAS
from atrp_xl import cli, examples
from atrp_xl.basis.catalogue import PARAMETERS

PINNED = Path(__file__).parent / "data" / "release_surface.json"
REQUIRED = "required"
SETTINGS = {"method": "simulation", "simulations": 1000, "parameter_draws": 10}
SLOWER = {"Slower": {"settlement.scale_by": 1.2}}
AT = "2021-12-31"
# The argument by which a function chooses its table.
CHOOSERS = {"reserve": "by", "triangle": "statistic"} | dict.fromkeys(
    ("risk", "proportions", "scenarios", "backtest", "diagnostics"), "table"
)
# JSON objects whose keys depend on the book.
OPEN_ENDED = ("parameters", "sources")


def signatures():
    """The arguments of each function and formula, in order, with their defaults."""
    functions = {name: getattr(atrp_xl, name) for name in atrp_xl.__all__ if name.islower()}
    functions |= {name: formula.compute for name, formula in FORMULAS.items()}
    return {
        name: [f"{each.name}: {default(each)}" for each in arguments(function)]
        for name, function in functions.items()
    }


def arguments(function):
    return inspect.signature(function).parameters.values()


def default(argument):
    if argument.default is argument.empty:
        return REQUIRED
    return "blank" if getattr(argument.default, "is_empty", False) else repr(argument.default)


def flags(parser):
    found = {parser.prog: []}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            found[parser.prog] += action.choices
            for command in action.choices.values():
                found |= flags(command)
        else:
            found[parser.prog] += action.option_strings or [action.metavar]
    return found


def table_choices(book):
    """As the refusal of an unknown one lists them."""
    found = {}
    for name, chooser in CHOOSERS.items():
        with pytest.raises(atrp_xl.InputError, match="Choose from") as refusal:
            getattr(atrp_xl, name)(*book, **{chooser: "unknown"})
        found[name] = str(refusal.value).partition("Choose from ")[2].rstrip(".").split(", ")
    return found


def frame_columns(book, choices):
    claims, parameters = book
    triangle = pd.DataFrame(TRIANGLE, index=range(2021, 2025))
    frames = {
        "fit": atrp_xl.fit(*book),
        "check": atrp_xl.check(*book),
        "covariances": atrp_xl.covariances(*book, 5),
        "simulate": atrp_xl.simulate(*book, 10),
        "sensitivity": atrp_xl.sensitivity(*book, "discount", [0.01]),
        "mack": atrp_xl.mack(triangle),
    }
    for name, chooser in CHOOSERS.items():
        for choice in choices[name]:
            options = {chooser: choice, "parameters": parameters}
            if name == "backtest":
                options["at"] = AT
            elif name == "scenarios" and choice != "capital":  # which needs the standard set
                options["scenarios"] = SLOWER
            elif choice == "parameter_risk":
                options["parameters"] = parameters | {"parameter_uncertainty": "yes"}
            frames[f"{name} {choice}"] = getattr(atrp_xl, name)(claims, **options)
    return {
        name: [*(f"index {each}" for each in frame.index.names if each), *map(str, frame.columns)]
        for name, frame in frames.items()
    }


def keys(value, path=""):
    if isinstance(value, list):
        for each in value:
            yield from keys(each, path)
    elif isinstance(value, dict):
        for key, each in value.items():
            yield path + key
            if key not in OPEN_ENDED and path + key != "standard_errors":
                yield from keys(each, f"{path}{key}/")


def command_outputs(book, folder):
    """The JSON keys and the CSV columns of each command."""
    claims, parameters = book
    listing, scenarios, out = (folder / f"{name}.csv" for name in ("claims", "scenarios", "out"))
    claims.to_csv(listing, index=False)
    scenarios.write_text("scenario,name,value\nSlower,settlement.scale_by,1.2\n")
    settings = [f"--set={name}={value}" for name, value in parameters.items()]
    json_keys, csv_columns = {}, {}
    for line in (
        "run",
        "run --set=method=exact",
        "run --set=parameter_uncertainty=yes --set=booked_reserve=1000000",
        "fit",
        "proportions",
        "scenarios",
        f"backtest --at={AT}",
    ):
        command, *options = line.split()
        options += [f"--scenarios={scenarios}"] * (command == "scenarios")
        with redirect_stdout(StringIO()) as printed:
            status = cli.main(
                [command, str(listing), *settings, *options, "--json", f"--out={out}"]
            )
        assert status == 0, line
        json_keys[line] = sorted(set(keys(json.loads(printed.getvalue()))))
        csv_columns[line] = next(csv.reader(out.read_text("utf-8-sig").splitlines()))
    return {"JSON keys": json_keys, "CSV columns": csv_columns}


def small_book():
    claims, parameters = examples.malpractice()
    fields = ("occurrence_date", "report_date", "settlement_date", "indemnity", "expense")
    frame = pd.DataFrame({name: getattr(claims, name) for name in (*fields, "claim_type")})
    return frame[::8], {"valuation_date": parameters["valuation_date"], **SETTINGS}


def surface(folder, tables=None):
    """Only `tables` are made, since a later one may need more than this book has."""
    book = small_book()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        choices = table_choices(book)
        return {
            "signatures": signatures(),
            "exports": {"atrp_xl": atrp_xl.__all__},
            "flags": flags(cli._parser()),
            "parameters": {each.name: list(each.choices) for each in PARAMETERS},
            "table choices": choices,
            "DataFrame columns": frame_columns(book, tables or choices),
            **command_outputs(book, folder),
        }


def test_no_folder_hides_a_function_of_its_name():
    folders = {each.name for each in pkgutil.iter_modules(atrp_xl.__path__)}
    assert not folders & set(atrp_xl.__all__)


def test_the_generator_that_outside_checks_use_is_where_it_was():
    from atrp_xl.examples.histories import GeneratedType, HistorySettings, generate_history

    types = GeneratedType("Injury", 0.4, 2.0, 1.3), GeneratedType("Damage", 0.6, 0.6, 0.6)
    runs = generate_history(HistorySettings(claims=50, types=types), 1).loss_runs
    assert set(runs["claim_type"]) == {"Injury", "Damage"}


def test_nothing_of_the_release_is_lost(tmp_path):
    pinned = json.loads(PINNED.read_text("utf-8"))
    current = surface(tmp_path, pinned["table choices"])
    lost = [
        (topic, owner, sorted(set(names) - set(current[topic].get(owner, ()))))
        for topic, owners in pinned.items()
        for owner, names in owners.items()
        if owner not in current[topic] or not set(names) <= set(current[topic][owner])
    ]
    assert not lost


def test_new_arguments_come_last_and_are_optional():
    current = signatures()
    for name, released in json.loads(PINNED.read_text("utf-8"))["signatures"].items():
        assert current[name][: len(released)] == released, name
        assert not [each for each in current[name][len(released) :] if each.endswith(REQUIRED)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        Path(sys.argv[1]).write_text(json.dumps(surface(Path(scratch)), indent=1) + "\n", "utf-8")
