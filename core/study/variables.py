"""The `variables` and `correlations` tables."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..probability import marginals
from .base import Name, NotBoolean, Number, Positive, Section, reject_key, tagged


class _ByMoments(Section):
    """Given by the mean and the std, or the cov, of the variable itself."""

    mean: Number
    std: Positive | None = None
    cov: Positive | None = None

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if self.std is None and self.cov is None:
            reject_key("std", "is required, or else cov")
        if self.std is not None and self.cov is not None:
            reject_key("cov", f"got {self.cov:g} beside std = {self.std:g}; give only one of them")
        if self.spread == 0:
            reject_key("cov", "gives no spread when the mean is 0; give std instead")
        return self

    @property
    def spread(self) -> float:
        return self.std or (self.cov or 0.0) * abs(self.mean)


class Normal(_ByMoments):
    distribution: Literal["normal"] = "normal"

    def marginal(self) -> marginals.Marginal:
        return marginals.Normal(self.mean, self.spread)


class Lognormal(_ByMoments):
    distribution: Literal["lognormal"] = "lognormal"
    mean: Positive

    def marginal(self) -> marginals.Marginal:
        return marginals.Lognormal(self.mean, self.spread)


class Gumbel(_ByMoments):
    """The largest-value Gumbel distribution."""

    distribution: Literal["gumbel"] = "gumbel"

    def marginal(self) -> marginals.Marginal:
        return marginals.Gumbel(self.mean, self.spread)


class Weibull(_ByMoments):
    """The two-parameter Weibull distribution."""

    distribution: Literal["weibull"] = "weibull"
    mean: Positive

    @model_validator(mode="after")
    def _has_a_shape(self) -> Self:
        if not 1e-5 <= self.spread / self.mean <= 100:
            message = f"gives a cov of {self.spread / self.mean:g}, outside 1e-5 to 100"
            reject_key("std" if self.std else "cov", message)
        return self

    def marginal(self) -> marginals.Marginal:
        return marginals.Weibull(self.mean, self.spread)


class Exponential(Section):
    distribution: Literal["exponential"] = "exponential"
    mean: Positive

    def marginal(self) -> marginals.Marginal:
        return marginals.Weibull(self.mean, self.mean)


class _Bounded(Section):
    low: Number
    high: Number

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.high <= self.low:
            reject_key("high", f"got {self.high:g}, but it should be above low = {self.low:g}")
        return self


class Uniform(_Bounded):
    distribution: Literal["uniform"] = "uniform"

    def marginal(self) -> marginals.Marginal:
        return marginals.Uniform(self.low, self.high)


class TruncatedNormal(_Bounded):
    """`mean` and `std` are those of the normal distribution before it is cut."""

    distribution: Literal["truncated_normal"] = "truncated_normal"
    mean: Number
    std: Positive

    def marginal(self) -> marginals.Marginal:
        return marginals.TruncatedNormal(self.mean, self.std, self.low, self.high)


_Distribution = Normal | Lognormal | Gumbel | Weibull | Uniform | Exponential | TruncatedNormal
Variable = Annotated[
    _Distribution, Field(discriminator="distribution"), tagged(_Distribution, "distribution")
]


class Correlation(Section):
    between: Annotated[list[Name], Field(min_length=2, max_length=2)]
    pearson: Annotated[float, Field(gt=-1, lt=1), NotBoolean]
