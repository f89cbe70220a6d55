#!/usr/bin/env python3
"""Tests the samplers of real libraries: NumPy's at a million values each, and lodash's shuffle and sampleSize.

It installs both in a temporary directory, and needs pip and npm for that. It exits 1 unless each check gets the
verdict that is listed for it.
"""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

VALUES = 1_000_000

# The law, the call of NumPy's Generator, and the verdict.
NUMPY = [
    ("normal", "standard_normal(n)", "pass"),
    ("normal", "standard_normal(n, dtype='float32')", "pass"),
    ("normal:mean=1e9,sd=0.01", "normal(1e9, 0.01, n)", "pass"),
    ("normal:mean=100,sd=15", "normal(100, 15, n).round(1)", "pass"),
    ("lognormal:mean=2,sd=5", "lognormal(2, 5, n)", "pass"),
    ("exponential", "standard_exponential(n, dtype='float32', method='inv')", "pass"),
    ("gamma:shape=0.001", "gamma(0.001, 1, n)", "pass"),
    ("gamma:shape=0.05", "gamma(0.05, 1, n)", "pass"),
    ("gamma:shape=0.05", "standard_gamma(0.05, n, dtype='float32')", "pass"),
    ("gamma:shape=2.5,scale=3", "gamma(2.5, 3, n)", "pass"),
    ("gamma:shape=1e9", "gamma(1e9, 1, n)", "pass"),
    ("beta:a=0.25,b=0.25", "beta(0.25, 0.25, n)", "pass"),
    ("beta:a=0.25,b=0.25", "beta(0.25, 0.25, n).astype('float32')", "pass"),
    ("beta:a=0.01,b=0.01", "beta(0.01, 0.01, n)", "pass"),
    ("beta:a=2,b=5", "beta(2, 5, n)", "pass"),
    ("beta:a=1e6,b=3", "beta(1e6, 3, n)", "pass"),
    ("binomial:n=10,p=0.3", "binomial(10, 0.3, n)", "pass"),
    ("binomial:n=1000,p=0.999", "binomial(1000, 0.999, n)", "pass"),
    ("binomial:n=1e7,p=0.5", "binomial(10**7, 0.5, n)", "pass"),
    ("binomial:n=1e7,p=1e-6", "binomial(10**7, 1e-6, n)", "pass"),
    ("poisson:mean=0.01", "poisson(0.01, n)", "pass"),
    ("poisson:mean=10", "poisson(10, n)", "pass"),
    ("poisson:mean=1e6", "poisson(1e6, n)", "pass"),
    ("poisson:mean=1e12", "poisson(1e12, n)", "pass"),
    # Its acceptance test subtracts terms of 4e17, whose rounding errors are far larger than the result.
    ("poisson:mean=1e16", "poisson(1e16, n)", "fail"),
    ("categorical:p=5/3/2", "choice(3, n, p=[0.5, 0.3, 0.2])", "pass"),
    ("uniform:min=-3,max=7.5", "uniform(-3, 7.5, n)", "pass"),
    ("uniform", "random(n, dtype='float32')", "pass"),
    ("t:df=5", "standard_t(5, n)", "pass"),
    ("t:df=0.1", "standard_t(0.1, n)", "pass"),
    ("t:df=1e8", "standard_t(1e8, n)", "pass"),
    ("chi2:df=0.1", "chisquare(0.1, n)", "pass"),
    ("chi2:df=7", "chisquare(7, n).round(2)", "pass"),
    ("cauchy", "standard_cauchy(n)", "pass"),
    ("cauchy", "standard_cauchy(n).astype('float32')", "pass"),
    ("laplace:location=3,scale=0.01", "laplace(3, 0.01, n)", "pass"),
    ("weibull:shape=0.05", "weibull(0.05, n)", "pass"),
    ("weibull:shape=1.5,scale=2", "weibull(1.5, n) * 2", "pass"),
    ("pareto:shape=0.5,shift=-1", "pareto(0.5, n)", "pass"),
    ("pareto:shape=3", "pareto(3, n) + 1", "pass"),
    # NumPy's Pareto law begins at 0.
    ("pareto:shape=3", "pareto(3, n)", "fail"),
    ("triangular:min=-1,mode=0.5,max=4", "triangular(-1, 0.5, 4, n)", "pass"),
    ("triangular:min=0,mode=0,max=1", "triangular(0, 0, 1, n)", "pass"),
    ("geometric:p=0.3", "geometric(0.3, n)", "pass"),
    ("geometric:p=1e-9", "geometric(1e-9, n)", "pass"),
    ("negative-binomial:n=3,p=0.2", "negative_binomial(3, 0.2, n)", "pass"),
    ("negative-binomial:n=0.05,p=1e-6", "negative_binomial(0.05, 1e-6, n)", "pass"),
    ("hypergeometric:good=15,bad=25,draws=12", "hypergeometric(15, 25, 12, n)", "pass"),
    ("hypergeometric:good=4e8,bad=5e8,draws=1e8", "hypergeometric(4 * 10**8, 5 * 10**8, 10**8, n)", "pass"),
    ("normal:min=0", "standard_normal(n).__abs__()", "pass"),
    ("normal:min=-2,max=2", "standard_normal(n).clip(-2, 2)", "fail"),
    ("categorical:p=1/1/1/1/1/1,shift=1", "integers(1, 7, n)", "pass"),
    ("any", "standard_cauchy(n)", "pass"),
]

# The options, the expression for one line, and the verdict.
LODASH = [
    ("--dist permutation", "_.shuffle(_.range(5))", "pass"),
    ("--dist permutation", "_.shuffle(_.range(52))", "pass"),
    ("--dist permutation", "_.shuffle(_.range(1000))", "pass"),
    ("--dist subset --range 0..48", "_.sampleSize(_.range(49), 6)", "pass"),
    ("--dist permutation", "_.range(10).sort(() => Math.random() - 0.5)", "fail"),
]

# lodash keeps the Math.random that it finds when it is loaded.
NODE_PROGRAM = """
const stream = require('crypto').createCipheriv('aes-128-ctr', Buffer.alloc(16, SEED), Buffer.alloc(16));
let pool, at = 4096;
Math.random = () => {
  if (at == 4096) [pool, at] = [stream.update(Buffer.alloc(4096)), 0];
  return pool.readUIntLE((at += 8) - 8, 6) / 2 ** 48;
};
const _ = require('lodash'), lines = [];
for (let count = 0; count < VALUES;) {
  const items = LINE;
  count += items.length;
  lines.push(JSON.stringify(items));
}
console.log(lines.join('\\n'));
"""


def holds(zluck: str, name: str, command: list[str], options: list[str], expected: str, folder: Path) -> bool:
    data = folder / "data"
    with data.open("wb") as out:
        subprocess.run(command, stdout=out, cwd=folder, check=True)
    run = subprocess.run([zluck, str(data), "--json", *options], capture_output=True, text=True, check=False)
    if run.returncode == 2:
        sys.exit(f"{name}: {run.stderr.strip()}")
    report = json.loads(run.stdout)
    worst = max(report["tests"], key=lambda test: abs(test.get("z_luck", 0)))
    seen = f": {worst['explanation'].splitlines()[0]}" if report["verdict"] != "pass" else ""
    print(f"{name:56} {report['verdict']:5} {worst['z_luck']:5.1f} {worst['id']}{seen}", flush=True)
    return bool(report["verdict"] == expected)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--zluck", default="zluck", help="the binary to run (default: the one on PATH)")
    parser.add_argument("--seed", type=int, default=1, help="from 0 to 255 (default: 1)")
    args = parser.parse_args()
    results = []
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--target", folder, "numpy"], check=True)
        subprocess.run(["npm", "install", "--silent", "--prefix", folder, "lodash"], check=True)
        for law, call, expected in NUMPY:
            start = f"import sys, numpy as np; n = {VALUES}; rng = np.random.default_rng({args.seed})"
            command = [sys.executable, "-c", f"{start}; np.save(sys.stdout.buffer, rng.{call})"]
            results.append(holds(args.zluck, call, command, ["--dist", law], expected, folder))
        for options, line, expected in LODASH:
            program = NODE_PROGRAM.replace("SEED", str(args.seed)).replace("VALUES", str(VALUES)).replace("LINE", line)
            results.append(holds(args.zluck, line, ["node", "-e", program], shlex.split(options), expected, folder))
    print(f"{sum(results)} of {len(results)} checks hold")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
