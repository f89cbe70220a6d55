#!/usr/bin/env python3
"""Tests SciPy's laws through `dist=`: each must pass a sample of its own, and fail it with a wrong parameter.

It needs SciPy and the zluck wheel, and exits 1 unless every law gets both verdicts.
"""

import argparse
import sys
import time
from typing import Any

import numpy as np
from scipy import stats  # type: ignore[import-untyped]

import zluck

# Each law with its arguments. The wrong law has the first of them a quarter larger.
LAWS: dict[str, tuple[float, ...]] = {
    "alpha": (3.5,), "anglit": (1,), "arcsine": (1,), "argus": (1,), "beta": (0.3, 0.6), "betaprime": (5, 6),
    "burr": (10.5, 4.3), "cauchy": (2,), "chi": (3,), "cosine": (2,), "crystalball": (1, 3), "dgamma": (0.7,),
    "dweibull": (2,), "expon": (1,), "exponnorm": (1.5,), "f": (4, 18), "fatiguelife": (2,), "fisk": (0.8,),
    "foldnorm": (2,), "gamma": (0.02,), "genextreme": (-0.5,), "gennorm": (1.3,), "genpareto": (1.5,),
    "gompertz": (0.9,), "gumbel_r": (1,), "halfcauchy": (1,), "hypsecant": (1,), "invgamma": (0.5,),
    "invgauss": (0.2,), "johnsonsu": (2.5, 2.2), "kstwobign": (1,), "laplace_asymmetric": (2,), "levy": (1,),
    "loggamma": (0.4,), "logistic": (2,), "lognorm": (3,), "loguniform": (0.01, 100), "maxwell": (1,),
    "nakagami": (5,), "ncx2": (8, 1), "nct": (3, 0.24), "norm": (1e6, 0.01), "norminvgauss": (1.25, 0.5),
    "powerlaw": (0.1,), "rice": (2,), "semicircular": (1,), "skewnorm": (2,), "t": (2,), "trapezoid": (0.4, 0.8),
    "truncnorm": (5, 9), "tukeylambda": (3,), "uniform": (1, 3), "vonmises": (2,), "wald": (1,), "wrapcauchy": (0.5,),
    "bernoulli": (0.3,), "betabinom": (20, 2.3, 0.6), "binom": (10**8, 0.4), "boltzmann": (1.4, 19),
    "dlaplace": (0.8,), "geom": (1e-6,), "hypergeom": (40, 12, 6), "logser": (0.6,), "nbinom": (4, 0.01),
    "planck": (0.5,), "poisson": (1e6,), "randint": (8, 31), "skellam": (15, 8), "yulesimon": (1.5,), "zipf": (2,),
}  # fmt: skip


def holds(name: str, arguments: tuple[float, ...], count: int, seed: int) -> bool:
    family: Any = getattr(stats, name)
    values = family(*arguments).rvs(count, random_state=np.random.default_rng(seed))
    started = time.process_time()
    own = zluck.test(values, dist=family(*arguments))
    seconds = time.process_time() - started
    wrong = zluck.test(values, dist=family(1.25 * arguments[0], *arguments[1:]), tests="fit")
    worst = max(own.tests, key=lambda test: abs(test.get("z_luck") or 0))
    print(f"{own.source.dist:32} {own.verdict:5} {worst.z_luck:5.1f} {seconds:5.1f} s  wrong: {wrong.verdict}", flush=True)
    return bool(own.verdict == "pass" and own.values == count and wrong.verdict == "fail")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--values", type=int, default=200_000, help="of each law (default: 200000)")
    parser.add_argument("--seed", type=int, default=1, help="(default: 1)")
    args = parser.parse_args()
    results = [holds(name, arguments, args.values, args.seed) for name, arguments in LAWS.items()]
    print(f"{sum(results)} of {len(results)} laws hold")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
