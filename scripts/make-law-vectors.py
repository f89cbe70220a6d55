#!/usr/bin/env python3
"""Write the mpmath vectors for the CDFs of the declared laws: fixtures/law-vectors.tsv.

Where the parameters are moderate, mpmath's own special functions give both tails. Where they are huge, its quad
integrates the density outwards from the point.
"""

from collections.abc import Callable, Iterator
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


def main() -> None:
    lines = ["# From scripts/make-law-vectors.py: a law, a point, and the chances of a value below it and from it on"]
    lines += [f"{law}\t{point!r}\t{mp.nstr(below, 15)}\t{mp.nstr(above, 15)}" for law, point, (below, above) in rows()]
    (Path(__file__).parent.parent / "fixtures" / "law-vectors.tsv").write_text("\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    main()
