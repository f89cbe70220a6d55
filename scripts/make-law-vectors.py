#!/usr/bin/env python3
"""Write the mpmath vectors for the CDFs of the declared laws: fixtures/law-vectors.tsv.

Where the parameters are moderate, mpmath's own special functions give both tails. Where they are huge, its quad
integrates the density outwards from the point.
"""

from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import mpmath as mp  # type: ignore[import-untyped]

Real = Any
Split = tuple[Real, Real]

mp.mp.dps = 60
SIGMAS = (-12, -4, -0.5, 0, 0.3, 2, 12)


def by_quadrature(ln_density: Callable[[Real], Real], point: Real, mean: Real, sd: Real) -> Split:
    side = -1 if point < mean else 1
    near = sd * mp.quad(lambda step: mp.exp(ln_density(point + side * step * sd)), mp.linspace(0, 20, 81))
    return (near, 1 - near) if side < 0 else (1 - near, near)


def gamma(shape: Real, point: Real) -> Split:
    if shape < 1e4:
        return mp.gammainc(shape, 0, point, regularized=True), mp.gammainc(shape, point, regularized=True)
    scale = mp.loggamma(shape)
    return by_quadrature(lambda x: (shape - 1) * mp.log(x) - x - scale, point, shape, mp.sqrt(shape))


def beta(a: Real, b: Real, point: Real) -> Split:
    if min(a, b) < 1e4:
        return mp.betainc(a, b, 0, point, regularized=True), mp.betainc(b, a, 0, 1 - point, regularized=True)
    scale, mean = mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b), a / (a + b)
    sd = mp.sqrt(mean * (1 - mean) / (a + b))
    return by_quadrature(lambda x: (a - 1) * mp.log(x) + (b - 1) * mp.log1p(-x) - scale, point, mean, sd)


def counts(mean: float, sd: float, most: float) -> list[float]:
    points = {float(round(mean + sigmas * sd)) for sigmas in SIGMAS} | ({1.0, 2.0, 9.0} if mean < 50 else set())
    return sorted(point for point in points if 0 < point <= most)


def rows() -> Iterator[tuple[str, float, Split]]:
    real = mp.mpf
    for sigmas in (-35, *SIGMAS):
        point = 100 + 15.0 * sigmas
        yield "normal:mean=100,sd=15", point, (mp.ncdf(point, 100, 15), mp.ncdf(-point, -100, 15))
    for point in (1e-9, 0.5, 3.0, 1e12):
        yield "lognormal:mean=1,sd=2", point, (mp.ncdf(mp.log(point), 1, 2), mp.ncdf(-mp.log(point), -1, 2))
        yield "exponential:rate=2e-11", point, gamma(real(1), real(point) * real(2e-11))
    for shape in (0.001, 0.05, 1.0, 7.5):
        for point in (1e-250 if shape < 1 else 1e-30, 1e-8, 0.01, 1.0, 20.0, 600.0):
            yield f"gamma:shape={shape},scale=2", point, gamma(real(shape), real(point) / 2)
    for sigmas in SIGMAS:
        yield "gamma:shape=1e10", 1e10 + 1e5 * sigmas, gamma(real(1e10), real(1e10 + 1e5 * sigmas))
    for a, b in ((0.25, 0.25), (0.01, 3.0), (2.0, 5.0), (0.5, 0.001), (0.01, 0.001), (0.001, 0.001)):
        for point in (1e-40, 1e-5, 0.3, 0.5, 0.99, 1 - 2**-45):
            yield f"beta:a={a},b={b}", point, beta(real(a), real(b), real(point))
    for mean in (0.01, 30.0, 1e6, 1e12, 1e16):
        for point in counts(mean, mean**0.5, 1e19):
            yield f"poisson:mean={mean}", point, gamma(real(point), real(mean))[::-1]
    for trials, chance in ((10, 0.3), (1000, 0.999), (10**7, 0.5), (10**7, 0.01), (10**12, 0.3)):
        for point in counts(trials * chance, (trials * chance * (1 - chance)) ** 0.5, trials):
            yield f"binomial:n={trials},p={chance}", point, beta(real(point), trials + 1 - real(point), real(chance))[::-1]


def from_upper(above: Real) -> Split:
    return 1 - above, above


def student(df: float, point: float) -> Split:
    beyond = beta(mp.mpf(df) / 2, mp.mpf(0.5), df / (df + mp.mpf(point) ** 2))[0] / 2
    return from_upper(beyond) if point > 0 else from_upper(beyond)[::-1]


def triangular(low: float, mode: float, high: float, point: Real) -> Split:
    if point < mode:
        return from_upper((point - low) ** 2 / (high - low) / (mode - low))[::-1]
    return from_upper((high - point) ** 2 / (high - low) / (high - mode))


def hypergeometric(good: int, bad: int, draws: int, point: int) -> Split:
    def chance(count: int) -> Real:
        return mp.binomial(good, count) * mp.binomial(bad, draws - count) / mp.binomial(good + bad, draws)

    reach = 30 * int(draws**0.5)
    sides = range(max(point - reach, 0), point), range(point, min(point + reach, draws, good) + 1)
    return mp.fsum(map(chance, sides[0])), mp.fsum(map(chance, sides[1]))


def continuous_rows() -> Iterator[tuple[str, float, Split]]:
    real = mp.mpf
    for df in (0.01, 0.7, 1.0, 5.0, 300.0):
        for point in (-40.0, -1e-9, 0.3, 2.5, *((1e10, -1e200) if df < 2 else ())):
            yield f"t:df={df}", point, student(df, point)
    for df in (0.1, 1.0, 9.0):
        for point in (1e-20, 0.5, 8.0, 900.0):
            yield f"chi2:df={df}", point, gamma(real(df) / 2, real(point) / 2)
    for point in (-1e250, -50.0, 2.9, 3.0, 4.0, 1e17):
        below, above = (mp.atan2(0.5, side * (3 - real(point))) / mp.pi for side in (1, -1))
        yield "cauchy:location=3,scale=0.5", point, (below, above)
    for point in (-900.0, -2.0, -1.0, 0.5, 1000.0):
        beyond = from_upper(mp.exp(-abs(real(point) + 1) / 2) / 2)
        yield "laplace:location=-1,scale=2", point, beyond if point > -1 else beyond[::-1]
    for shape, points in ((0.01, (1e-250, 2.0, 1e200)), (1.5, (1e-30, 0.1, 2.0, 90.0)), (500.0, (1.5, 1.999, 2.02))):
        for point in points:
            power = (real(point) / 2) ** shape
            yield f"weibull:shape={shape},scale=2", point, (-mp.expm1(-power), mp.exp(-power))
    for shape, places in ((0.01, [3.0001, 1e280]), (1.5, [3 + 1e-12, 4.0, 1e100]), (1e6, [3.0000001, 3.001])):
        for point in places:
            yield f"pareto:shape={shape},scale=3", point, from_upper((3 / real(point)) ** shape)
    for point in (-1 + 1e-12, -0.5, 0.5, 0.6, 4 - 1e-12):
        yield "uniform:min=-1,max=4", point, from_upper((4 - real(point)) / 5)
        for mode in (-1.0, 0.5, 4.0):
            yield f"triangular:min=-1,mode={mode},max=4", point, triangular(-1, mode, 4, real(point))


def discrete_rows() -> Iterator[tuple[str, float, Split]]:
    real = mp.mpf
    for chance in (1e-12, 0.3, 0.999):
        for point in (2.0, 5.0, float(round(2 + 60 / chance))):
            yield f"geometric:p={chance}", point, from_upper((1 - real(chance)) ** (point - 1))
    for successes, chance in ((0.01, 0.001), (3.0, 0.2), (2.5, 0.999), (1e7, 0.5)):
        mean = successes * (1 - chance) / chance
        for point in counts(mean, (mean / chance) ** 0.5, 1e15):
            yield f"negative-binomial:n={successes},p={chance}", point, beta(real(successes), real(point), real(chance))
    for good, bad, draws in ((15, 25, 12), (6, 10**9, 1000), (400_000, 600_000, 30_000)):
        mean = draws * good / (good + bad)
        for point in counts(mean, (mean * bad / (good + bad)) ** 0.5, min(good, draws)):
            split = hypergeometric(good, bad, draws, int(point))
            yield f"hypergeometric:good={good},bad={bad},draws={draws}", point, split


def truncated_rows() -> Iterator[tuple[str, float, Split]]:
    def within(tail: Callable[[Real], Real], low: float, point: float, high: float) -> Split:
        start, middle, end = (tail(mp.mpf(it)) for it in (low, point, high))
        return (start - middle) / (start - end), (middle - end) / (start - end)

    for low, high, points in ((-2, 2, (-1.999, 0.3, 1.999)), (40, 1e3, (40.001, 40.1, 45.0)), (-30, 0, (-20.0, -0.01))):
        # The smaller tail keeps its digits.
        tail = mp.ncdf if low < 0 else lambda x: mp.ncdf(-x)
        for point in points:
            yield f"normal:min={low},max={high}", point, within(tail, low, point, high)
    for point in (2.0, 3.0, 9.0):
        split = within(lambda count: gamma(count, mp.mpf(2))[0], 1, point, 10)
        yield "poisson:mean=2,min=0.5,max=9,shift=-1", point - 1, split
    for point in (0.5, 1e9):
        yield "cauchy:min=0,shift=10", point + 10, within(lambda x: mp.atan2(1, x), 0, point, mp.inf)


def main() -> None:
    lines = ["# From scripts/make-law-vectors.py: a law, a point, and the chances of a value below it and from it on"]
    for law, point, (below, above) in chain(rows(), continuous_rows(), discrete_rows(), truncated_rows()):
        lines.append(f"{law}\t{point!r}\t{mp.nstr(below, 15)}\t{mp.nstr(above, 15)}")
    (Path(__file__).parent.parent / "fixtures" / "law-vectors.tsv").write_text("\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    main()
