"""Notices on a segment's claims, model and settings."""

from collections.abc import Iterator

import numpy as np

from atrp_xl.aggregation.block import FutureBlock
from atrp_xl.basis.parameters import declared, stresses
from atrp_xl.basis.selection import selected_year
from atrp_xl.notices import Notice, note, warning
from atrp_xl.occurrence.fit.arrivals import Arrivals
from atrp_xl.occurrence.fit.process import TREND_OF
from atrp_xl.phrases import about, counted, listed
from atrp_xl.review.contract_checks import contract_notices
from atrp_xl.review.idle_settings import idle_notices
from atrp_xl.settlement.claim_model import CAP_SHARE
from atrp_xl.studies.diagnostics import delay_curves
from atrp_xl.studies.heterogeneity import heterogeneity
from atrp_xl.valuation.one_year import NEEDS_ALL_CLAIMS
from atrp_xl.valuation.segment import Segment

_FEWEST_TO_COMPARE = 40
_FAR_COUNT = 0.2


def valuation_notices(segment: Segment) -> Iterator[Notice]:
    yield from _open_claims(segment)
    yield from _misfit(segment)
    yield from segment.claim_model.notices(list(segment.blocks.values()))
    yield from _future_claims(segment)
    yield from contract_notices(segment)
    yield from _settings(segment)
    yield from _selections(segment)


def _open_claims(segment: Segment) -> Iterator[Notice]:
    origins, is_open = segment.origins, int(segment.known.is_open.sum())
    if origins.early:
        yield note(
            "early_claims",
            f"The first row includes {counted(origins.early, 'claim')} from before start_date.",
        )
    if not is_open:
        yield note("none_open", "No claim is open at the valuation date, so RBNS is zero.")
    elif left_out := is_open - int(segment.blocks["rbns"].count):
        yield warning(
            "open_left_out",
            f"The reserve leaves out {counted(left_out, 'open claim')} of the first row, which has "
            "no cell left in the triangle. Set horizon to ultimate to include every open claim.",
            share=left_out / is_open,
            of="rbns",
        )


def _misfit(segment: Segment) -> Iterator[Notice]:
    calibration = segment.calibration
    if not calibration.known.has_settled or segment.model.by_type or not segment.claim_model.steps:
        return
    curve = delay_curves(calibration)["settlement"]
    curve = curve[(curve["at_risk"] >= _FEWEST_TO_COMPARE) & (curve["observed"] > 0)]
    ratios = np.abs(np.log(curve["observed"] / curve["fitted"].clip(lower=1e-300)))
    if len(curve) and ratios.max() > np.log(2):
        worst = curve.loc[ratios.idxmax()]
        yield warning(
            "delay_misfit",
            f"The settlement delay fits the slow claims badly: {worst['observed']:.1%} of claims "
            f"are still open after {worst['years']:.1f} years, and the model expects "
            f"{worst['fitted']:.1%}. See the Diagnostics sheet.",
        )
    if differing := [each.amount for each in heterogeneity(calibration.known) if each.types_matter]:
        yield warning(
            "types_differ",
            f"Claim types differ widely in {' and '.join(differing)}, but the model pools them. "
            "Try by_type = yes.",
        )


def _future_claims(segment: Segment) -> Iterator[Notice]:
    ibnr, calibration = segment.blocks.get("ibnr"), segment.calibration
    if not isinstance(ibnr, FutureBlock):
        return
    if ibnr.reports.beyond_cap > CAP_SHARE * ibnr.reports.count > 0:
        yield warning(
            "unreported_past_cap",
            f"The reporting delay would leave {ibnr.reports.beyond_cap / ibnr.reports.count:.1%} "
            "of IBNR claims unreported after max_years; they are taken to be reported by then.",
            share=ibnr.reports.beyond_cap / ibnr.reports.count,
            of="ibnr",
        )
    undated = np.isnat(calibration.known.occurrence_date).all()
    if undated and "occurrence.start_date" not in calibration.given:
        start = segment.parameters["occurrence.start_date"]
        yield warning(
            "occurrence_start",
            f"IBNR counts only claims that occur from {start}. If the book is older, set "
            "occurrence.start_date.",
            share=1,
            of="ibnr",
        )
    is_given = any(p and p.name in TREND_OF for p in map(declared, calibration.given))
    has_begun = calibration.model.occurrence.start < calibration.model.valuation
    if is_given and has_begun and calibration.known.has_settled and not undated:
        data = Arrivals.of(calibration.known, segment.parameters)
        expected, seen = data.expected(calibration.model.occurrence.trend).sum(), data.counts.sum()
        if abs(expected - seen) > _FAR_COUNT * seen + 4 * np.sqrt(seen):
            yield warning(
                "rate_far_from_listing",
                f"The rate of claims that is given would have put {about(expected)} in the "
                f"listing, which has {seen:,.0f}. Check that the model belongs to these claims.",
                share=1 - seen / max(expected, 1.0),
                of="ibnr",
            )
    if ibnr.reports.count > max(3 * len(calibration.known), 30) and not undated:
        yield warning(
            "ibnr_count_large",
            f"IBNR is {about(ibnr.reports.count)} claims, against {len(calibration.known):,} "
            "reported so far. It rests on the reporting delay's tail, which the data hardly show.",
            share=1,
            of="ibnr",
        )


def _selections(segment: Segment) -> Iterator[Notice]:
    yield from segment.booking.notices() if segment.booking else ()
    if segment.booking and (stressed := list(stresses(segment.parameters))):
        said = f"{listed(stressed)} acts on top of the selections, so the ultimates differ."
        yield warning("selection_stressed", said)
    is_floating = "year_end_month" not in segment.given and segment.known.valuation_date.month < 12
    if is_floating and any(map(selected_year, segment.given)):
        yield warning(
            "selection_years",
            "The selections are for years that end in the valuation date's month. Set "
            "year_end_month, so that they mean the same years at every close.",
        )


def _settings(segment: Segment) -> Iterator[Notice]:
    parameters = segment.parameters
    yield from idle_notices(segment.calibration)
    if segment.known.has_window:
        yield note("no_one_year", NEEDS_ALL_CLAIMS)
    if parameters["capital_level"] <= parameters["reserve_level"]:
        yield warning(
            "capital_level",
            "capital_level is not above reserve_level, so risk capital is not positive.",
        )
    if segment.blocks["rbns"].dependence:
        yield note(
            "settlement_trend",
            "With settlement.trend_gamma, the open claims' means come from a fixed sample of "
            "delays, and the deviations of cells and origins take the claims as independent.",
        )
