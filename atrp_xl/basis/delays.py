"""Distributions of the reporting and settlement delays, in years."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import ClassVar, Self

import numpy as np
from scipy import special

from atrp_xl.numerics.arrays import Floats

Bounds = tuple[float, float]

# Limits on a fit: typical delays from seconds to centuries, spreads from 2% to enormous.
_LOG_YEARS: Bounds = (-16.0, 8.0)
_LOG_SPREAD: Bounds = (math.log(0.02), math.log(8.0))


@dataclass(frozen=True, kw_only=True)
class Delay(ABC):
    """A family is its density, its survival function and the coordinates it is fitted in."""

    family: ClassVar[str]
    scale_name: ClassVar[str]
    # The first coordinate is a log of years; zeros for the rest give a sensible start.
    coordinate_bounds: ClassVar[tuple[Bounds, ...]]

    @abstractmethod
    def log_density(self, years: Floats) -> Floats: ...

    @abstractmethod
    def log_survival(self, years: Floats) -> Floats:
        """Accurate in both tails, so that a very old claim never gives 0/0."""

    @abstractmethod
    def scaled(self, factor: float) -> Self: ...

    @abstractmethod
    def draw(self, count: int, random: np.random.Generator) -> Floats: ...

    @property
    @abstractmethod
    def sharpness(self) -> float:
        """One over the width, in log years, of the density's finest feature."""

    @classmethod
    @abstractmethod
    def at(cls, coordinates: Sequence[float]) -> Self:
        """The member at coordinates in which the likelihood is close to normal."""

    @classmethod
    def names(cls) -> tuple[str, ...]:
        return tuple(each.name for each in fields(cls) if each.init)

    def values(self) -> dict[str, float]:
        return {name: value for name, value in asdict(self).items() if name in self.names()}

    @property
    def log_scale(self) -> float:
        scale = getattr(self, self.scale_name)
        return scale if self.scale_name == "mu" else math.log(scale)

    def survival(self, years: Floats) -> Floats:
        return np.exp(self.log_survival(years))

    def cdf(self, years: Floats) -> Floats:
        return -np.expm1(self.log_survival(years))


def _log(years: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(years, 0.0))


def _log_upper_gamma(a: float, log_z: Floats) -> Floats:
    z = np.exp(np.minimum(log_z, 700.0))
    if a == 1:
        return -z
    result = np.empty_like(z)
    tiny = log_z < -40  # z may underflow while z**a is still far from zero
    low = ~tiny & (z < a + 1)
    far = z > 2 * a + 500
    high = ~(tiny | low | far)
    result[tiny] = np.log1p(-np.exp(a * log_z[tiny] - special.gammaln(a + 1)))
    result[low] = np.log1p(-special.gammainc(a, z[low]))
    result[high] = _log(special.gammaincc(a, z[high]))
    far |= np.isneginf(result) & high
    if far.any():
        x = z[far]
        fraction = x + 41 - a
        for k in range(20, 0, -1):  # Legendre's continued fraction, where the function underflows
            fraction = x + 2 * k - 1 - a - k * (k - a) / fraction
        result[far] = a * np.log(x) - x - special.gammaln(a) - np.log(fraction)
    return result


@dataclass(frozen=True, kw_only=True)
class GeneralizedGamma(Delay):
    """The paper's family: (years / c) ** b is gamma with shape a."""

    a: float
    b: float
    c: float

    family: ClassVar[str] = "gengamma"
    scale_name: ClassVar[str] = "c"
    coordinate_bounds: ClassVar[tuple[Bounds, ...]] = (_LOG_YEARS, _LOG_SPREAD, (-0.85, 5.0))

    def _log_z(self, years: Floats) -> Floats:
        return self.b * (_log(years) - math.log(self.c))

    def log_density(self, years: Floats) -> Floats:
        log_years = _log(years)
        log_z = self.b * (log_years - math.log(self.c))
        constant = math.log(self.b) - math.lgamma(self.a)
        # Where z would overflow it goes on growing linearly, so the density still falls.
        z = np.exp(np.minimum(log_z, 600.0)) * np.maximum(log_z - 599.0, 1.0)
        return constant - log_years + self.a * log_z - z

    def log_survival(self, years: Floats) -> Floats:
        return _log_upper_gamma(self.a, self._log_z(years))

    def scaled(self, factor: float) -> Self:
        return replace(self, c=self.c * factor)

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        return self.c * random.standard_gamma(self.a, count) ** (1 / self.b)

    @property
    def sharpness(self) -> float:
        return self.b * math.sqrt(max(self.a, 1.0))

    @classmethod
    def at(cls, coordinates: Sequence[float]) -> Self:
        # Prentice's coordinates: in (a, b, c) the likelihood is a long curved ridge.
        location, log_spread, skew = coordinates
        q = skew + 1
        a, b = q**-2, q / math.exp(log_spread)
        return cls(a=a, b=b, c=math.exp(location - math.log(a) / b))


@dataclass(frozen=True, kw_only=True)
class Gamma(GeneralizedGamma):
    b: float = field(default=1.0, init=False)

    family: ClassVar[str] = "gamma"
    coordinate_bounds: ClassVar[tuple[Bounds, ...]] = (_LOG_YEARS, _LOG_SPREAD)

    @classmethod
    def at(cls, coordinates: Sequence[float]) -> Self:
        a = math.exp(-2 * coordinates[1])
        return cls(a=a, c=math.exp(coordinates[0]) / a)


@dataclass(frozen=True, kw_only=True)
class Weibull(GeneralizedGamma):
    a: float = field(default=1.0, init=False)

    family: ClassVar[str] = "weibull"
    coordinate_bounds: ClassVar[tuple[Bounds, ...]] = (_LOG_YEARS, _LOG_SPREAD)

    @classmethod
    def at(cls, coordinates: Sequence[float]) -> Self:
        return cls(b=math.exp(-coordinates[1]), c=math.exp(coordinates[0]))


@dataclass(frozen=True, kw_only=True)
class Exponential(GeneralizedGamma):
    a: float = field(default=1.0, init=False)
    b: float = field(default=1.0, init=False)

    family: ClassVar[str] = "exponential"
    coordinate_bounds: ClassVar[tuple[Bounds, ...]] = (_LOG_YEARS,)

    @classmethod
    def at(cls, coordinates: Sequence[float]) -> Self:
        return cls(c=math.exp(coordinates[0]))


@dataclass(frozen=True, kw_only=True)
class Lognormal(Delay):
    mu: float
    sigma: float

    family: ClassVar[str] = "lognormal"
    scale_name: ClassVar[str] = "mu"
    coordinate_bounds: ClassVar[tuple[Bounds, ...]] = (_LOG_YEARS, _LOG_SPREAD)

    def log_density(self, years: Floats) -> Floats:
        log_years = _log(years)
        z = (log_years - self.mu) / self.sigma
        return -0.5 * z * z - log_years - math.log(self.sigma * math.sqrt(2 * math.pi))

    def log_survival(self, years: Floats) -> Floats:
        return special.log_ndtr((self.mu - _log(years)) / self.sigma)

    def scaled(self, factor: float) -> Self:
        return replace(self, mu=self.mu + math.log(factor))

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        return random.lognormal(self.mu, self.sigma, count)

    @property
    def sharpness(self) -> float:
        return 1 / self.sigma

    @classmethod
    def at(cls, coordinates: Sequence[float]) -> Self:
        return cls(mu=float(coordinates[0]), sigma=math.exp(coordinates[1]))


FAMILIES: dict[str, type[Delay]] = {
    each.family: each for each in (GeneralizedGamma, Gamma, Weibull, Lognormal, Exponential)
}
