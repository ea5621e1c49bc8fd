"""Whole commands, from the start of Python to its end."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from atrp_xl import examples
from atrp_xl.examples.generator import generate_claims
from atrp_xl.listing.sources import read_claims
from atrp_xl.review.review import review
from atrp_xl.valuation.portfolio import value_book
from benchmarks.timing import Row, in_own_process, memory, seconds, shown


def _command(*arguments: object) -> float:
    line = [sys.executable, "-m", "atrp_xl", *map(str, arguments)]
    return seconds(lambda: subprocess.run(line, check=True, capture_output=True), 3)


def _write_listing(path: Path, count: int) -> None:
    model = examples.malpractice_model()
    claims = generate_claims(model | {"occurrence.scale": count / 8000})
    columns = vars(claims.as_of(model["valuation_date"]))
    table = pd.DataFrame({k: v for k, v in columns.items() if k not in ("row", "reading")})
    assert len(table) >= count
    table.sample(count, random_state=0).to_csv(path, index=False)


def _read_fit_value(path: Path) -> str:
    start = time.perf_counter()
    reserve = value_book(read_claims(path), {})
    assert (
        review(reserve)
        and reserve.triangle.sd.any()
        and reserve.require("total").value_at_risk(0.995)
    )
    return f"{shown(time.perf_counter() - start)}, {memory():,.0f} MB"


def measure() -> list[Row]:
    source = Path(examples.__file__).parent
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run = ("run", source / "paper_claims.csv", "--model", source / "paper_model.csv")
        rows = [
            ("`atrp-xl --help`", shown(_command("--help")), "", "0.3 s"),
            (
                "The paper's report, as a whole process",
                shown(_command(*run, "--out", folder / "r.xlsx")),
                "",
                "3 s",
            ),
        ]
        for count, target in ((250_000, "linear"), (1_000_000, "15 s, 1.5 GB")):
            _write_listing(folder / "claims.csv", count)
            ours = in_own_process(_read_fit_value, folder / "claims.csv")
            rows.append((f"{count:,} claims: read, fit, value all parts", ours, "", target))
    return rows


if __name__ == "__main__":
    for line in measure():
        print(*line, sep=" | ")
