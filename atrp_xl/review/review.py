"""Every notice on a valuation or a set of scenarios, gathered when it is asked for."""

from collections.abc import Iterable, Iterator

from atrp_xl.basis.catalogue import RISK
from atrp_xl.basis.declaration import FIT
from atrp_xl.basis.parameters import declared, merge
from atrp_xl.caching import cached
from atrp_xl.listing.formats.cells import quoted
from atrp_xl.notices import Notice, warning
from atrp_xl.phrases import counted, listed
from atrp_xl.review.cautions import valuation_notices
from atrp_xl.review.gaps import gap_notices
from atrp_xl.review.idle_settings import overridden_notices
from atrp_xl.review.risk_checks import draw_notices, method_notices, range_notices
from atrp_xl.studies.chain_ladder import ladder_notices
from atrp_xl.studies.movement import last_close
from atrp_xl.studies.scenarios import ScenarioResult, Scenarios
from atrp_xl.studies.signed import claims_checksum
from atrp_xl.valuation.portfolio import Portfolio
from atrp_xl.valuation.segment import Segment

_UNKNOWN_STAKE = 0.01  # of the reserve: where a notice with no measurable amount ranks
_CHECKS = (valuation_notices, range_notices, draw_notices, ladder_notices)


def review(book: Portfolio) -> list[Notice]:
    """A valuation's notices: decisions first, then by their stake as an amount in the view."""
    return _ranked(dict.fromkeys([*_on_figures(book), *method_notices(book)]), book)


def _ranked(found: Iterable[Notice], book: Portfolio) -> list[Notice]:
    unknown = _UNKNOWN_STAKE * book.headline.mean
    return sorted(found, key=lambda each: (not each.needs_action, -(each.amount or unknown)))


def report_notices(book: Portfolio) -> list[Notice]:
    """A valuation's notices together with those of its movement from an opening model."""
    found, moved = review(book), last_close(book) if book.opening else None
    if isinstance(moved, str):
        return [warning("no_movement", f"The movement is not shown. {moved}"), *found]
    codes = {each.code for each in found}
    more = [x for x in (moved.warnings if moved else ()) if x.code not in codes]
    return _ranked([*found, *_priced(more, book)], book)


def decisions(notices: Iterable[Notice]) -> list[Notice]:
    """One warning for each cause that needs action: the largest, with all that is at stake."""
    causes: dict[str, list[Notice]] = {}
    for each in (each for each in notices if each.needs_action):
        causes.setdefault(each.code, []).append(each)
    found = []
    for first, *others in causes.values():
        whole = [each.amount for each in (first, *others) if not each.segment]
        stake = sum(whole or [each.amount for each in (first, *others)])
        also = f" See the notes for {counted(len(others), 'more case')}." if others else ""
        found.append(first.changed(first + also, amount=stake))
    return found


@cached()
def _on_figures(book: Portfolio) -> list[Notice]:
    found = [*book.gather(_on_segment), *gap_notices(book), *overridden_notices(book)]
    if book.signed_claims and book.signed_claims != claims_checksum(book):
        said = (
            "These claims differ from those of the report that was given as the model, or are in "
            "another order, so the figures are not the ones that were signed."
        )
        found.append(warning("other_claims", said, share=1))
    if not book.part("ibnr"):
        dropped = sum(x.blocks["ibnr"].mean for x in book.segments if "ibnr" in x.blocks)
        found.append(warning("no_ibnr", book.what_ibnr_needs, dropped))
    return list(_priced(found, book))


def _on_segment(segment: Segment) -> Iterator[Notice]:
    alone, read = Portfolio.of(segment), segment.book.reading.warnings if segment.book else ()
    gross = alone.seen_as("gross").headline.mean
    share = alone.headline.mean / gross if gross else 1.0  # The fit's own stakes are gross.
    found = [each.changed(amount=each.amount * share) for each in segment.notices]
    found += [each for check in _CHECKS for each in check(segment)]
    if any(each.code == "thin_segment" for each in found):  # the one cause of its fit's doubts
        fits = (fit for step, fit in segment.calibration.fits if step != "settings")
        doubts = {*(each for fit in fits for each in fit.warnings), *range_notices(segment)}
        doubts = {each for each in doubts if each.code != "no_indemnity"}  # a gap, and no doubt
        found = [each.changed(needs_action=False) if each in doubts else each for each in found]
    if alone.given.get("by_segment") == "yes":
        found += gap_notices(alone)
    # What was read concerns the whole book, and is priced on it.
    return (each if each in read else next(_priced([each], alone)) for each in found)


def _priced(notices: Iterable[Notice], book: Portfolio) -> Iterator[Notice]:
    for each in notices:
        part = book.headline if each.part == "unpaid" else book.parts.get(each.part)
        yield each.changed(amount=each.amount + (each.share * part.mean if part else 0), share=0.0)


def review_scenarios(found: Scenarios) -> list[Notice]:
    """The base's and the set's. Then each cause that the base lacks, once for all scenarios."""
    notices = [*review(found.base), *found.notes]
    usual = {(each.code, each.segment) for each in notices}
    added: dict[tuple[str, str], dict[str, Notice]] = {}
    for outcome in found.outcomes:
        for each in _on_scenario(outcome, found.base):
            if (cause := (each.code, each if outcome.problem else each.segment)) not in usual:
                added.setdefault(cause, {})[outcome.name] = each
    for named in added.values():
        (name, each), *others = named.items()
        also = f" Likewise under {listed([quoted(k) for k, _ in others], 3)}." if others else ""
        notices.append(each.changed(f"{name}: {each}{also}"))
    return notices


def _on_scenario(outcome: ScenarioResult, base: Portfolio) -> Iterator[Notice]:
    if outcome.book is None:
        yield warning("scenario_failed", outcome.problem)
        return
    # A standard scenario only stresses the base, so what is new lies in its fit and its method.
    book = outcome.book
    yield from (*book.notices, *method_notices(book)) if outcome.group else review(book)
    moved = [
        name
        for name, value in merge(outcome.changes).items()
        if value not in (base.complete_parameters.get(name), FIT)
    ]
    is_measure = any((found := declared(k)) and found.section == RISK for k in moved)
    if moved and not (outcome.group or is_measure) and _moments(outcome.book) == _moments(base):
        yield warning("idle_scenario", f"Changing {listed(moved)} moves none of the figures.")


def _moments(book: Portfolio) -> list[tuple[float, float]]:
    return [(part.mean, part.sd) for part in book.parts.values()]
