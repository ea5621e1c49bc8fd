"""What a claim model offers. Nothing above this seam asks which model it has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

from atrp_xl.aggregation.block import Block, FutureBlock, OpenBlock
from atrp_xl.basis.parameters import Parameters
from atrp_xl.basis.valuation import Basis
from atrp_xl.claims.known import KnownClaims
from atrp_xl.estimation.fit import rows_named
from atrp_xl.notices import Notice
from atrp_xl.occurrence.reports import Reports
from atrp_xl.triangles.origins import Origins


class Trial(NamedTuple):
    """A standard scenario."""

    group: str
    name: str
    changes: Parameters


class ModelWords(NamedTuple):
    """What a report says of it."""

    name: str
    claims: str  # what one claim's figure is
    cells: str  # why the cells of one origin are correlated


@dataclass(frozen=True, eq=False)
class ClaimModel(ABC):
    """How a claim is paid, once it is reported."""

    model: Basis
    known: KnownClaims
    fitted: frozenset[str]  # the parameters that the claims decided
    has_sizes: bool  # whether the paper's delays and sizes are all given or fitted

    words: ClassVar[ModelWords]
    steps: ClassVar[tuple[str, ...]]  # of the paper's fit: those that its costs rest on
    idle: ClassVar[tuple[str, str]]  # a pattern of parameters' names, and why they have no effect

    @abstractmethod
    def open_claims(self, origins: Origins) -> OpenBlock: ...

    @abstractmethod
    def future_claims(self, reports: Reports) -> FutureBlock: ...

    def carried_to(self, later: KnownClaims) -> Self:
        """This model for the same book at a later valuation date, with nothing refitted."""
        model = self.model.changed({"valuation_date": later.valuation_date})
        return replace(self, model=model, known=later)

    @property
    def paper_weight(self) -> float:
        """The share of RBNS that the paper's delays and sizes decide."""
        return 1.0

    def estimation_variances(self) -> tuple[float, float]:
        """The variances of the log means of RBNS and IBNR, beyond what its `steps` add."""
        return 0.0, 0.0

    @abstractmethod
    def scenarios(self) -> Iterator[Trial]:
        """The scenarios that this model adds to the standard set."""

    @abstractmethod
    def capital_cases(self) -> dict[str, Parameters]:
        """The changes under which the standard set gives risk capital at each discount rate."""

    @abstractmethod
    def variants(self) -> dict[str, Parameters]:
        """The variants of itself that a backtest tries."""

    def under_limit(self, limit: float) -> Parameters:
        """What to hold where claims were paid at the policy limit, and a scenario changes it: the
        sizes, since a refit would take a claim paid at the old limit for its true size."""
        return dict(rows_named(self.model.parameters, "indemnity."))

    @abstractmethod
    def notices(self, blocks: Sequence[Block]) -> Iterator[Notice]:
        """The model's notices on the blocks that it made, which are given RBNS first."""

    @abstractmethod
    def description(self, sources: Parameters) -> str:
        """The model's main assumptions in words; `sources` says where each parameter came from."""

    @abstractmethod
    def types_note(self) -> str:
        """How it treats claim types."""
