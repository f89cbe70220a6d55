"""Describes an object with a `cdf`, such as one of SciPy's laws, so that the library can tabulate it."""

import contextlib
import importlib
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

# Beyond this CDF the upper tail is asked for by itself, since 1 - cdf has lost digits.
UPPER_TAIL = 0.999
# The chances at whose quantiles a law with a `pmf` is seen to be one of whole numbers.
CHANCES = [(step + 0.5) / 16 for step in range(16)]

Function = Callable[[Sequence[float]], list[float]]


class HasCdf(Protocol):
    """A law. Its `sf`, `ppf`, `pmf` and `support` are used too, where it has them."""

    def cdf(self, x: Any, /) -> Any: ...


@dataclass
class Law:
    """A law as `src/python/law.rs` takes it."""

    name: str
    tails: Callable[[Sequence[float]], list[tuple[float, float]]]
    """P(X ≤ x) and P(X > x) at each point."""
    support: tuple[float, float]
    quartiles: tuple[float, float] | None
    is_discrete: bool
    """Whether all of its values are whole numbers."""
    has_exact_steps: bool
    """Whether the steps of its CDF agree with its `pmf`."""


def describe(dist: Any) -> Law:
    if not callable(getattr(dist, "cdf", None)):
        raise TypeError(f"dist={dist!r:.60} is no law: give a name such as 'normal', or an object with a cdf")
    # SciPy's newer classes call sf ccdf, and ppf icdf.
    cdf, sf, ppf = _on_arrays(dist.cdf), _method(dist, "sf", "ccdf"), _method(dist, "ppf", "icdf")
    low, high = _support(dist)
    if _is_circular(dist, cdf):
        cdf, sf, ppf, low, high = _wrapped(cdf), None, None, -math.pi, math.pi

    def tails(points: Sequence[float]) -> list[tuple[float, float]]:
        chances = cdf(points)
        far = [point for point, chance in zip(points, chances, strict=False) if chance > UPPER_TAIL]
        upper = dict(zip(far, sf(far), strict=False)) if sf and far else {}
        pairs = zip(points, chances, strict=False)
        return [(chance, _agreeing(upper.get(point, math.nan), 1 - chance)) for point, chance in pairs]

    first, third = ppf([0.25, 0.75])[:2] if ppf else (math.nan, math.nan)
    quartiles = (first, third) if math.isfinite(third - first) else None
    return Law(_name(dist), tails, (low, high), quartiles, *_discreteness(dist, cdf, ppf))


def _agreeing(own: float, complement: float) -> float:
    """The upper tail by `sf`, unless that failed or contradicts the CDF."""
    return own if abs(own - complement) < 1e-10 else complement


def _method(dist: object, *names: str) -> Function | None:
    return next((_on_arrays(getattr(dist, name)) for name in names if callable(getattr(dist, name, None))), None)


def _on_arrays(method: Callable[[Any], Any]) -> Function:
    """Calls `method` on whole arrays. Only if it refuses the first, as that of `statistics.NormalDist` does, is it
    called on single numbers."""
    takes_arrays: bool | None = None

    def call(points: Sequence[float]) -> list[float]:
        nonlocal takes_arrays
        with _quiet():
            if takes_arrays is not False:
                try:
                    numpy = importlib.import_module("numpy")
                    # An array of one would pass for a number.
                    results = method(numpy.array([*points, points[-1]], dtype=float))
                    takes_arrays = True
                    return [float(result) for result in numpy.ravel(results)[:-1]]
                except (ImportError, TypeError, ValueError):
                    if takes_arrays:
                        raise
            takes_arrays = False
            return [float(method(point)) for point in points]

    return call


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """A CDF is asked far out in its tails, where warnings of overflow are no news to its caller."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def _support(dist: Any) -> tuple[float, float]:
    low, high = dist.support() if callable(getattr(dist, "support", None)) else (-math.inf, math.inf)
    if getattr(low, "size", 1) != 1:
        raise ValueError("dist has arrays for parameters: give one law")
    return float(low), float(high)


def _is_circular(dist: object, cdf: Function) -> bool:
    """Whether it is a law of angles, such as SciPy's von Mises law, whose CDF gains 1 with each turn."""
    if _support(dist) != (-math.inf, math.inf):
        return False
    start, once, twice = cdf([-math.pi, math.pi, 3 * math.pi])[:3]
    return abs(once - start - 1) < 1e-9 and abs(twice - once - 1) < 1e-9


def _wrapped(cdf: Function) -> Function:
    """The CDF of the angle from -π to π, which is where SciPy and NumPy put it."""
    start = cdf([-math.pi])[0]
    return lambda points: [chance - start for chance in cdf(points)]


def _discreteness(dist: Any, cdf: Function, ppf: Function | None) -> tuple[bool, bool]:
    """Whether the law is one of whole numbers, and whether its CDF then agrees with its `pmf`. Any other law with atoms
    is tabulated as a CDF with jumps."""
    pmf = _method(dist, "pmf")
    if pmf is None or ppf is None:
        return False, False
    values, listed = ppf(CHANCES), getattr(getattr(dist, "dist", dist), "xk", [])
    if not all(float(value).is_integer() for value in [*values, *listed]):
        return False, False
    chances, before = pmf(values), cdf([value - 1 for value in values])
    misses = (abs(up_to - below - chance) for up_to, below, chance in zip(cdf(values), before, chances, strict=False))
    return min(chances) > 0, min(chances) > 0 and max(misses) < 1e-12


def _name(dist: Any) -> str:
    """Such as "t(5, scale=2)"."""
    if hasattr(dist, "dist") and hasattr(dist, "kwds"):
        arguments = [*map(str, dist.args), *(f"{key}={value}" for key, value in dist.kwds.items())]
        return f"{dist.dist.name}({', '.join(arguments)})"
    has_own_words = " object at " not in str(dist)
    return " ".join(str(dist).split())[:200] if has_own_words else type(dist).__name__
