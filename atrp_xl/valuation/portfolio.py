"""A valued book: one or more segments, each fitted alone, and their sums."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from atrp_xl.aggregation.shocks import summed_sd
from atrp_xl.basis.declaration import FIT_STAGES
from atrp_xl.basis.parameters import (
    DEFAULTS,
    Parameters,
    at_segment,
    at_stage,
    in_order,
    in_scope,
    merge,
    pinned,
    rows_of_segment,
    split_name,
)
from atrp_xl.basis.selection import selected_year, without_selections
from atrp_xl.caching import cached
from atrp_xl.claims.claims import Claims
from atrp_xl.errors import InputError, within
from atrp_xl.notices import Notice
from atrp_xl.phrases import listed
from atrp_xl.valuation.part import Part
from atrp_xl.valuation.part_names import PARTS, part_name
from atrp_xl.valuation.segment import Segment, value_segment
from atrp_xl.valuation.splitting import check_names, is_split, own_parameters, segment_names
from atrp_xl.valuation.triangle import ReserveTriangle

VIEW_LABELS = {
    "gross": "Gross of reinsurance.",
    "ceded": "Ceded to reinsurers.",
    "net": "Net of reinsurance.",
}
_MEAN_OF = {"sd": "mean", "rbns_sd": "rbns_mean"}

Change = Callable[[Segment, Parameters], Segment]


def value_book(
    claims: Claims | None, parameters: Parameters, opening: Parameters | None = None
) -> "Portfolio":
    """Fit what the typed parameters leave out. `opening` is the saved model of the last close."""
    given, segments = merge(parameters), []
    signed_claims = given.get("signed_claims")
    given = {name: value for name, value in given.items() if not name.startswith("signed")}
    check_names(claims, given)
    for name in segment_names(claims, given) if is_split(given) else [given.get("segment", "")]:
        own = own_parameters(claims, given, name, alone=not is_split(given))
        with within(f"Segment {name}" * is_split(given)):
            segments.append(value_segment(claims, {**own, "segment": name} if name else own))
    return Portfolio(claims, given, tuple(segments), opening, signed_claims)


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Everything is worked out when it is first asked for."""

    claims: Claims | None  # all that were read, even where one segment is valued
    given: Parameters
    segments: tuple[Segment, ...]
    opening: Parameters | None = None
    signed_claims: str | None = None  # the checksum in a report that was given as the model

    def __post_init__(self) -> None:
        for name in filter(selected_year, self.given):
            own = [x for x in self.segments if split_name(name)[0] in x.given]
            years = sorted({year for each in own for year in each.accident_years.years.tolist()})
            if years and selected_year(name) not in years:
                raise InputError(
                    f"Parameter {name} cannot be used. The accident years end in {years[0]} to "
                    f"{years[-1]}."
                )

    @staticmethod
    @cached(1)
    def of(segment: Segment) -> "Portfolio":
        return Portfolio(segment.book, segment.given, (segment,))

    @property
    def is_split(self) -> bool:
        return is_split(self.given)

    @property
    def members(self) -> dict[str, "Portfolio"]:
        """Each segment as a portfolio of its own. Without by_segment, there are none."""
        return {each.name: Portfolio.of(each) for each in self.segments if self.is_split}

    @cached_property
    def parameters(self) -> Parameters:
        """The parameters that every segment shares, with the plain ones that were given."""
        if not self.is_split:
            return self.segments[0].parameters
        shared = set.intersection(*(set(each.parameters.items()) for each in self.segments))
        plain = {**DEFAULTS, **pinned(rows_of_segment(self.given, ""))}
        alike = in_scope({k: v for k, v in shared if k != "segment"}, "inherited", "shared")
        return in_order(plain | alike)

    @cached_property
    def complete_parameters(self) -> Parameters:
        """The table that is saved. A segment's own rows are all that its claims decided, and
        whatever else differs."""
        if not self.is_split:
            return self.segments[0].complete_parameters
        plain = {**DEFAULTS, **pinned(rows_of_segment(self.given, ""))}
        own = at_stage(in_scope(self.parameters, "inherited"), *FIT_STAGES)
        table = plain | {k: v for k, v in self.parameters.items() if k not in own}
        inherited = in_scope(table, "inherited")
        for each in self.segments:
            rows = in_scope(each.complete_parameters, "inherited", "total").items()
            sources = each.sources
            differing = {k: v for k, v in rows if inherited.get(k) != v or sources[k] == "fitted"}
            table |= at_segment(differing, each.name)
        return in_order(table)

    def about_parameters(self, found: Callable[[Segment], Mapping[str, Any]]) -> dict[str, Any]:
        """What segments say of their parameters, under the names of the saved table."""
        if not self.is_split:
            return dict(found(self.segments[0]))
        said = (at_segment(found(each), each.name) for each in self.segments)
        every = {name: x for each in said for name, x in each.items()}
        return {name: every[name] for name in self.complete_parameters if name in every}

    @property
    def sources(self) -> dict[str, str]:
        """Whether each parameter was given, fitted or is a default."""
        own, given = self.about_parameters(lambda each: each.sources), pinned(self.given)
        return {
            name: own.get(name, "given" if given.get(name) == value else "default")
            for name, value in self.complete_parameters.items()
        }

    @property
    def is_uncertain(self) -> bool:
        return any(each.is_uncertain for each in self.segments)

    @property
    def has_parameter_risk(self) -> bool:
        return self.is_uncertain or any(each.shocks for each in self.segments)

    def changed(self, changes: Parameters, change: Change = Segment.changed) -> "Portfolio":
        """A plain name changes every segment, even one with its own value. Each keeps the fits
        that the change does not touch."""
        given, segments = merge(self.given, changes), []
        splitting = ("by_segment", "segment", *["valuation_date"] * self.is_split)
        if any(changes[k] != self.parameters.get(k) for k in changes.keys() & splitting):
            return value_book(self.claims, given, self.opening)
        check_names(self.claims, given)
        for each in self.segments:
            own = own_parameters(self.claims, changes, each.name, alone=not self.is_split)
            with within(f"Segment {each.name}" * self.is_split):
                segments.append(change(each, own))
        return replace(self, given=given, segments=tuple(segments))

    @cached_property
    def unbooked(self) -> "Portfolio":
        """This portfolio with no selected ultimate, so with the model's own figures."""
        if not any(each.booking for each in self.segments):
            return self
        segments = tuple(each.unbooked for each in self.segments)
        return replace(self, given=without_selections(self.given), segments=segments)

    @property
    def view(self) -> str:
        return self.parameters["view"]

    @property
    def has_reinsurance(self) -> bool:
        return any(each.model.contract.has_reinsurance for each in self.segments)

    @cached()
    def seen_as(self, view: str) -> "Portfolio":
        """Gross, ceded or net."""
        return self if view == self.view else self.changed({"view": view})

    @cached_property
    def parts(self) -> dict[str, Part]:
        """Each part of the reserve that the input supports, by name."""
        return {
            name: Part(name, self.segments, names, self.parameters)
            for name, names in PARTS.items()
            if all(set(names) <= set(each.blocks) for each in self.segments)
        }

    def part(self, name: str) -> Part | None:
        return self.parts.get(part_name(name))

    @property
    def headline(self) -> Part:
        """RBNS + IBNR, or RBNS where IBNR is not valued."""
        return self.parts.get("unpaid", self.parts["rbns"])

    def require(self, name: str) -> Part:
        part = self.part(name)
        if part is None:
            raise InputError(self.what_ibnr_needs)
        return part

    @property
    def what_ibnr_needs(self) -> str:
        lacking = [each for each in self.segments if each.missing_for_future]
        if self.is_split:
            return (
                "IBNR and UPR are not added up, since they are not valued for "
                f"{listed([each.name for each in lacking])}. Every segment needs occurrence dates."
            )
        return (
            "IBNR and UPR are not valued. They need a listing with occurrence dates and settled "
            f"claims, or these parameters: {', '.join(lacking[0].missing_for_future)}."
        )

    @cached_property
    def triangle(self) -> ReserveTriangle:
        return ReserveTriangle(self.segments, self.parameters["segment_correlation"])

    def add_up(self, breakdown: Callable[[Segment], pd.DataFrame]) -> pd.DataFrame:
        """The sum of the segments' amounts by their first column, in the columns that all have."""
        frames = [breakdown(each) for each in self.segments]
        if len(frames) == 1:
            return frames[0]
        key, *names = [name for name in frames[0] if all(name in each for each in frames)]
        labels = sorted(set().union(*(each[key] for each in frames)))
        aligned = [each.set_index(key).reindex(labels, fill_value=0) for each in frames]
        each = {name: np.array([frame[name] for frame in aligned]) for name in names}
        sums = {name: values.sum(axis=0) for name, values in each.items()}
        for name in _MEAN_OF.keys() & sums.keys():
            shocks, tie = [x.shocks for x in self.segments], self.parameters["segment_correlation"]
            sums[name] = summed_sd(each[_MEAN_OF[name]], each[name], shocks, tie)
        return pd.DataFrame({key: labels, **sums})

    def gather(self, notices: Callable[[Segment], Iterable[Notice]]) -> list[Notice]:
        """The segments' notices. Each names its segment, unless all of them have it."""
        every = [dict.fromkeys(notices(each)) for each in self.segments]
        found: dict[str, Notice] = {}
        read = self.claims.reading.warnings if self.claims is not None else ()  # of the whole book
        for segment, own in zip(self.segments, every, strict=True):
            for each in own:
                if not all(each in others for others in every):
                    each = each.within(f"Segment {segment.name}").changed(segment=segment.name)
                earlier = found[each].amount if each in found and each not in read else 0.0
                needs_action = each.needs_action or found.get(each, each).needs_action
                found[each] = each.changed(amount=each.amount + earlier, needs_action=needs_action)
        return list(found.values())

    @property
    def notices(self) -> list[Notice]:
        """The notices from reading and fitting, which need no valuation."""
        return self.gather(lambda each: each.notices)

    @property
    def scope(self) -> str:
        """A label for figures that are not simply the whole liability; otherwise empty."""
        labels = [f"Segment {self.given['segment']} alone."] if "segment" in self.given else []
        if self.has_reinsurance or self.view != "gross":
            labels.append(VIEW_LABELS[self.view])
        if until := self.parameters.get("settled_until"):
            labels.append(f"Only claims that settle by {until}: not the full reserve.")
        if self.parameters["horizon"] == "triangle":
            labels.append("Open claims are taken to settle within the triangle.")
        return " ".join(labels)
