"""A reserve split by claim, origin, future period, type and period of occurrence.

What is given for one segment is for `Portfolio.add_up`.
"""

import numpy as np
import pandas as pd

from atrp_xl.aggregation.block import FutureBlock
from atrp_xl.basis.claim_types import POOLED
from atrp_xl.basis.valuation import SELECTIONS
from atrp_xl.errors import InputError
from atrp_xl.occurrence.fit.arrivals import Arrivals
from atrp_xl.studies.heterogeneity import NO_TYPE, OTHER_TYPES
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.segment import Segment
from atrp_xl.valuation.triangle import Past

_SUMMED = ["count", "paid", "case_reserve", "outstanding", "over_case_reserve", "whole_cost",
           "indemnity_mean", "expense_mean", "mean", "sd"]  # fmt: skip


def by_claim(book: Portfolio) -> pd.DataFrame:
    """Each open claim. Paid, outstanding and whole cost are nominal; the rest is discounted."""
    frames = {each.name: _by_claim(each) for each in book.segments}
    every = pd.concat(frames, names=["segment"]).reset_index("segment").reset_index(drop=True)
    rest = every.columns.drop(["row", "claim_id", *["segment"] * (not book.is_split)])
    return every[["row", "claim_id", *rest]]


def _by_claim(segment: Segment) -> pd.DataFrame:
    block, known = segment.open_claims, segment.known
    index, values, own = block.index, block.values, block.profile_of
    shocked_sds = segment.shocks.shocked_sds
    frame = pd.DataFrame(
        {
            "row": known.row[index],
            "claim_id": known.claim_id[index],
            "claim_type": known.claim_type[index],
            "origin": np.array(_origins(segment), object)[block.origins.rows[index]],
            "report_date": known.report_date[index],
            "years_open": block.ages,
            "paid": block.paid_in_view,
            "case_reserve": block.case_reserves,
            "outstanding": values.nominal[own],
            "over_case_reserve": values.nominal[own] - block.case_reserves,
            "whole_cost": block.paid_in_view + values.nominal[own],
            "indemnity_mean": values.indemnity[own],
            "expense_mean": values.expense[own],
            "mean": values.mean[own],
            "sd": shocked_sds(np.sqrt(block.variances / block.counts), values.mean)[own],
        }
    )
    if known.has_case_reserves:
        return frame
    return frame.drop(columns=["case_reserve", "over_case_reserve"])


def largest_differences(book: Portfolio, count: int) -> pd.DataFrame:
    """The open claims whose outstanding amount is furthest from their case reserve, either way."""
    claims = by_claim(book)
    if "case_reserve" not in claims:
        raise InputError("This needs case reserves: a case_reserve or an incurred column.")
    claims = claims.drop(columns=["whole_cost", "indemnity_mean", "expense_mean", "mean", "sd"])
    order = np.argsort(-claims["over_case_reserve"].abs().to_numpy(), kind="stable")
    return claims.iloc[order[:count]].reset_index(drop=True)


def selected_claims(book: Portfolio) -> pd.DataFrame:
    """The claims with a selected_reserve, and what it adds to the model's own figure."""
    selected = np.concatenate([each.open_claims.selected for each in book.segments])
    chosen = ~np.isnan(selected)
    if not chosen.any():
        raise InputError(
            f"No open claim has a selected reserve. Name their column in {SELECTIONS}."
        )
    book = book.unbooked
    ours, models = (by_claim(each)[chosen] for each in (book, book.changed({SELECTIONS: "none"})))
    return (
        ours.filter(["row", "claim_id", "segment", "paid", "case_reserve"])
        .assign(
            model=models["outstanding"],
            selected=selected[chosen],
            outstanding=ours["outstanding"],
            effect=ours["outstanding"] - models["outstanding"],
            effect_on_mean=ours["mean"] - models["mean"],
        )
        .reset_index(drop=True)
    )


def _origins(segment: Segment) -> list[str]:
    return Portfolio.of(segment).triangle.origins


def _grouped(segment: Segment, key: str) -> pd.DataFrame:
    block, claims = segment.open_claims, _by_claim(segment).assign(count=1)
    claims["sd"] = (block.variances / block.counts)[block.profile_of]  # process variances add up
    sums = claims.groupby(key)[[name for name in _SUMMED if name in claims]].sum()
    return sums.assign(sd=segment.shocks.shocked_sds(np.sqrt(sums["sd"]), sums["mean"]))


def by_origin(segment: Segment) -> pd.DataFrame:
    """RBNS for every origin, beside the nominal cost of its settled claims."""
    sums = _grouped(segment, "origin").reindex(_origins(segment), fill_value=0)
    sums.insert(0, "settled", np.nansum(Past(segment).settled, axis=1))
    return sums.rename_axis("origin").reset_index()


def by_type(segment: Segment) -> pd.DataFrame:
    """RBNS for each claim type, with IBNR and UPR where by_type is yes and they are valued."""
    sums = _grouped(segment, "claim_type").rename(index={POOLED: NO_TYPE})
    for name, block in segment.blocks.items():
        if isinstance(block, FutureBlock) and segment.model.by_type:
            names = [each or OTHER_TYPES for each in block.claim_types]
            means = pd.Series(block.counts * block.values.mean, names, name=f"{name}_mean")
            sums = sums.join(means.groupby(level=0).sum(), how="outer").fillna(0)
    return sums.rename_axis("claim_type").reset_index()


def by_period(segment: Segment) -> pd.DataFrame:
    """Nominal payments of each part in each future period, and the present value of RBNS's."""
    book, cells = Portfolio.of(segment), segment.open_claims.lower_triangle
    columns = {name: part.cash_flows for name, part in book.parts.items()}
    sds = segment.shocks.shocked_sds(cells.period_sds, cells.period_means)
    columns |= {"rbns_mean": cells.period_means, "rbns_sd": sds}
    frame = pd.DataFrame({name: pd.Series(values) for name, values in columns.items()}).fillna(0.0)
    frame.insert(0, "period", book.triangle.future_periods(len(frame)))
    return frame


def ibnr_by_occurrence(segment: Segment) -> pd.DataFrame:
    """The deviation is NaN unless claims occur as a Poisson process."""
    (block,), model = Portfolio.of(segment).require("ibnr").blocks, segment.model
    assert isinstance(block, FutureBlock)
    numbers = model.periods.covering(
        min(model.occurrence.start, model.valuation - 1e-3), model.valuation
    )
    edges = np.concatenate(
        [[-np.inf], model.periods.starts(numbers[1:]) - model.valuation, [np.inf]]
    )
    values = block.values
    count, nominal, mean, square = (
        block.by_occurrence(each, edges)
        for each in (np.ones(len(values.mean)), values.nominal, values.mean, values.square)
    )
    return pd.DataFrame(
        {
            "period": model.periods.labels(numbers),
            "count": count,
            "nominal_mean": nominal,
            "mean": mean,
            "sd": np.nan
            if block.dependence
            else segment.shocks.shocked_sds(np.sqrt(square), mean, True),
        }
    )


def occurrence_counts(segment: Segment) -> pd.DataFrame:
    """The paper's Figure 2: by period, the claims that the trend says occurred, those of them that
    should be in the listing, and those that are. The last two are NaN without occurrence dates."""
    Portfolio.of(segment).require("ibnr")
    model, known = segment.model, segment.known
    start = min(model.occurrence.start, model.valuation - 1e-3)
    numbers = model.periods.covering(start, model.valuation)
    edges = np.append(model.periods.starts(numbers), model.valuation)
    frame = pd.DataFrame({"period": model.periods.labels(numbers)})
    frame["fitted"] = np.diff(model.occurrence.expected(edges))
    frame["expected_listed"] = frame["listed"] = np.nan
    if start == model.occurrence.start and not np.isnat(known.occurrence_date).all():
        data = Arrivals.of(known, segment.parameters)
        period = np.searchsorted(edges, data.start + data.edges[:-1] + 1e-9) - 1
        expected = data.expected(model.occurrence.trend)
        frame["expected_listed"] = np.bincount(period, expected, len(numbers))
        frame["listed"] = np.bincount(period, data.counts, len(numbers))
    return frame[["period", "fitted", "expected_listed", "listed"]]
