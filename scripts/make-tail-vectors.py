#!/usr/bin/env python3
"""Write the mpmath vectors for the log tails and for χ² luck: fixtures/tails.tsv and fixtures/chi2-luck.tsv.

Each tail is a sum of terms or a hypergeometric series in 90 digits, neither of which the product uses. Only where
that would take more than some thousands of terms is the density integrated, in its own variable, by mpmath's quad.
"""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import mpmath as mp  # type: ignore[import-untyped]

Real = Any
Row = tuple[str, float, float, float, Real, Real]

mp.mp.dps = 90
SIGMAS = (-700, -30, -3, -0.3, 0, 1, 14, 700)
LONGEST_SUM = 20_000


def series(ratio: Callable[[int], Real]) -> Real:
    """1 + r(0) + r(0)r(1) + ..., or None if it is too long."""
    term = total = mp.mpf(1)
    for index in range(LONGEST_SUM):
        term *= ratio(index)
        total += term
        if term < total * 1e-25:
            return total
    return None


def outwards(ln_density: Callable[[Real], Real], start: Real, step: Real) -> Real:
    """ln of the mass beyond `start`, for a density that falls by a factor e or more in a few steps."""
    top = ln_density(start)
    area = mp.quad(lambda u: mp.exp(ln_density(start + u * step) - top), [0, 4, 16, 128], method="gauss-legendre")
    return top + mp.log(area * abs(step))


def complement(ln_p: Real) -> Real:
    return mp.log1p(-mp.exp(ln_p))


def gamma_tails(shape: float, point: float) -> tuple[Real, Real]:
    a, x = mp.mpf(shape), mp.mpf(point)
    scale = mp.loggamma(a)
    if a > 1e6 and abs(x - a) < a / 100:
        step = 1 / (abs(x - a) / x + 1 / mp.sqrt(a))
        near = outwards(lambda t: (a - 1) * mp.log(t) - t - scale, x, -step if x < a else step)
    elif x < a:
        near = a * mp.log(x) - x - scale + mp.log(series(lambda j: x / (a + j + 1)) / a)
    elif a > 200:
        near = (a - 1) * mp.log(x) - x - scale + mp.log(series(lambda j: (a - 1 - j) / x))
    else:
        near = mp.log(mp.gammainc(a, x, mp.inf, regularized=True))
    return (near, complement(near)) if x < a else (complement(near), near)


def at_least(n: int, p: Real, k: int) -> Real:
    """ln P(X >= k) for a binomial X."""
    if k == 0:
        return mp.mpf(0)
    if k < n * p:
        return complement(at_least(n, 1 - p, n - k + 1))
    scale = mp.loggamma(n + 1) - mp.loggamma(k + 1) - mp.loggamma(n - k + 1)
    variance, excess = n * p * (1 - p), k - n * p
    if variance > 1e6 and excess < variance / 100:
        step = p * (1 - p) / (excess + mp.sqrt(variance))
        return outwards(lambda t: scale + mp.log(k) + (k - 1) * mp.log(t) + (n - k) * mp.log(1 - t), p, -step)
    first = scale + k * mp.log(p) + (n - k) * mp.log(1 - p)
    return first + mp.log(series(lambda j: (n - k - j) * p / ((k + j + 1) * (1 - p))))


def counts(mean: float, variance: float, most: int) -> list[int]:
    near = {round(mean + sigmas * math.sqrt(variance)) for sigmas in SIGMAS}
    return sorted(count for count in near | {0, 1, 2, 40, most} if 0 <= count <= most)


def rows() -> Iterator[Row]:
    for df in (1, 2, 3, 7, 25, 31, 255, 4095, 65280, 10**6, 10**9, 2**53):
        near = {df + sigmas * math.sqrt(2 * df) for sigmas in SIGMAS}
        for x in sorted(x for x in near | {df * 1e-100, df * 1e-4, df * 0.5, df * 3, df + 470_000} if x > 0):
            yield "chi2", df, 0, x, *gamma_tails(df / 2, x / 2)
    for n in (1, 8, 1000, 10**6, 10**9, 2**63 - 25):
        for p in (2**-128, 1e-19, 2**-32, 0.1, 0.5, 0.999):
            for k in counts(n * p, n * p * (1 - p), n):
                yield "binomial", n, p, k, at_least(n, 1 - mp.mpf(p), n - k), at_least(n, mp.mpf(p), k)
    for mean in (1e-12, 0.01, 1, 4.5, 100, 250_000, 1e9, 1e15):
        for k in counts(mean, mean, int(3 * mean) + 30_000):
            yield "poisson", mean, 0, k, gamma_tails(k + 1, mean)[1], gamma_tails(k, mean)[0] if k else mp.mpf(0)
    for z in (-700, -14, -2.9, -2.8, -0.001, 0.5, 1, 3.5, 4, 8, 40):
        tail = mp.log(mp.ncdf(-abs(z)))
        yield "normal", 0, 0, z, *((tail, complement(tail)) if z < 0 else (complement(tail), tail))


def z_luck(ln_lower: Real, ln_upper: Real) -> Real:
    target = min(ln_lower, ln_upper) + mp.log(2)
    if target > -1e-20:
        return mp.mpf(0)
    guess = mp.sqrt(-target)
    size = mp.findroot(lambda z: mp.log(mp.erfc(z)) - target, (guess, guess * (1 - 1e-3)), tol=1e-25)
    return size if ln_upper < ln_lower else -size


def tail_lines() -> Iterator[str]:
    yield "# law\tdf, trials or mean\tchance\tobservation\tln lower tail\tln upper tail\tz-luck"
    for law, size, chance, x, ln_lower, ln_upper in rows():
        results = (f"{float(value):.13g}" for value in (ln_lower, ln_upper, z_luck(ln_lower, ln_upper)))
        yield "\t".join((law, str(size), str(chance), str(x), *results))


def luck_lines() -> Iterator[str]:
    yield "# df\tobservation\tlog10 luck\tlog10 (1 - luck)"
    for df in (3, 4, 25, 65280, 10**9):
        mode = df - 2
        near = [mode + sigmas * math.sqrt(2 * df) for sigmas in (-20, -0.3, -1e-7, 0.1, 0.13, 3)]
        for x in sorted(x for x in (*near, mode * 1e-30, mode + 470_000) if x > 0):
            ratio = mp.mpf(x) / mode
            conjugate = -mode * mp.lambertw(-ratio * mp.exp(-ratio), 0 if x > mode else -1).real
            low, high = sorted((conjugate, mp.mpf(x)))
            unluck = mp.exp(gamma_tails(df / 2, low / 2)[0]) + mp.exp(gamma_tails(df / 2, high / 2)[1])
            yield f"{df}\t{x}\t{float(mp.log10(1 - unluck)):.13g}\t{float(mp.log10(unluck)):.13g}"


def main() -> None:
    fixtures = Path(__file__).resolve().parent.parent / "fixtures"
    for name, lines in (("tails.tsv", tail_lines()), ("chi2-luck.tsv", luck_lines())):
        text = "\n".join(("# Made by scripts/make-tail-vectors.py with mpmath.", *lines, ""))
        (fixtures / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
