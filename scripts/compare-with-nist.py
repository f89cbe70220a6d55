#!/usr/bin/env python3
"""Compare `zluck entropy` and `zluck nist` with NIST's programs, on seeded sources that this script makes.

It needs ea_non_iid, ea_iid and ea_restart (SP 800-90B) and assess (SP 800-22) on PATH. The folder `templates` must lie
beside the real assess, as its build leaves it. Each line gives the largest difference, and both programs' times.
"""

import argparse
import json
import math
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from itertools import count, islice
from pathlib import Path
from typing import Any

TOLERANCE = 1e-6
ESTIMATORS = {
    "Most Common Value": "most_common_value",
    "Collision": "collision",
    "Markov": "markov",
    "Compression": "compression",
    "t-Tuple": "t_tuple",
    "LRS": "lrs",
    "MultiMCW Prediction": "multi_mcw",
    "Lag Prediction": "lag",
    "MultiMMC Prediction": "multi_mmc",
    "LZ78Y Prediction": "lz78y",
}
# In the order of the final analysis report.
TESTS = [
    "Frequency",
    "BlockFrequency",
    "CumulativeSums",
    "Runs",
    "LongestRun",
    "Rank",
    "FFT",
    "NonOverlappingTemplate",
    "OverlappingTemplate",
    "Universal",
    "ApproximateEntropy",
    "RandomExcursions",
    "RandomExcursionsVariant",
    "Serial",
    "LinearComplexity",
]


def noise() -> Iterator[int]:
    """The top bytes of SplitMix64 from seed 1. src/standards/test_sources.rs makes the same sources."""
    mask = 2**64 - 1
    for step in count(1):
        word = (1 + step * 0x9E3779B97F4A7C15) & mask
        word = ((word ^ word >> 30) * 0xBF58476D1CE4E5B9) & mask
        yield ((word ^ word >> 27) * 0x94D049BB133111EB & mask) >> 56


def sticky() -> Iterator[int]:
    last = 0
    for byte in noise():
        last = byte & 15 if byte < 64 else last
        yield last


def periodic() -> Iterator[int]:
    pattern = list(islice(noise(), 37))
    return (pattern[index % 37] for index in count())


def jittery() -> Iterator[int]:
    """A slow triangular drift, with bell-shaped noise on it."""
    return (60 + abs(index // 50 % 64 - 32) + (byte & 15) + (byte >> 4) for index, byte in enumerate(noise()))


# The bits of a sample, and the samples.
SOURCES: dict[str, tuple[int, Callable[[], Iterator[int]]]] = {
    "biased": (1, lambda: (int(byte < 154) for byte in noise())),
    "sticky": (4, sticky),
    "periodic": (8, periodic),
    "jittery": (8, jittery),
    "small": (3, lambda: ((0, 3, 3, 5)[byte & 3] for byte in noise())),
    "good": (8, noise),
}
INDEPENDENT = ("biased", "small", "good")


@dataclass
class Run:
    output: str
    wall: float
    cpu: float


def run(command: list[str], typed: str = "", folder: Path | None = None) -> Run:
    def cpu() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    started, used = time.perf_counter(), cpu()
    done = subprocess.run(command, input=typed, cwd=folder, capture_output=True, text=True, check=False)
    return Run(done.stdout or done.stderr, time.perf_counter() - started, cpu() - used)


def found(program: str) -> str:
    return shutil.which(program) or sys.exit(f"{program} is not on PATH")


def figure(label: str, output: str) -> float:
    match = re.search(rf"^{re.escape(label)} ?[=:] (\S+)", output, re.MULTILINE)
    return float(match[1]) if match else sys.exit(f"NIST's program printed no {label!r}:\n{output[-500:]}")


def gap(ours: float | None, theirs: float | None) -> float:
    """Infinite where only one of the two has a figure."""
    if ours is None or theirs is None:
        return 0.0 if ours is theirs else math.inf
    return abs(ours - theirs)


def assess(data: Path, length: int, sequences: int) -> Run:
    """Answers the program's menu. The output is JSON: the final report, and each test's p-values."""
    with tempfile.TemporaryDirectory() as scratch:
        results = Path(scratch, "experiments/AlgorithmTesting")
        for test in TESTS:
            (results / test).mkdir(parents=True)
        Path(scratch, "templates").symlink_to(Path(found("assess")).resolve().parent / "templates")
        Path(scratch, "data").symlink_to(data.resolve())
        done = run([found("assess"), str(length)], f"0\ndata\n1\n0\n{sequences}\n1\n", Path(scratch))
        printed = {test: (results / test / "results.txt").read_text().split() for test in TESTS}
        done.output = json.dumps({"report": (results / "finalAnalysisReport.txt").read_text(), **printed})
        return done


@dataclass
class Comparison:
    zluck: str
    folder: Path
    samples: int
    length: int
    sequences: int
    differ: int = 0

    def samples_of(self, source: str, samples: int) -> Path:
        path = self.folder / f"{source}-{samples}.bin"
        if not path.exists():
            path.write_bytes(bytes(islice(SOURCES[source][1](), samples)))
        return path

    def bits_of(self, source: str, size: int) -> Path:
        """The samples' bits end to end, in `size` bytes."""
        path, (bits, make) = self.folder / f"{source}-{size}.packed", SOURCES[source]
        if not path.exists():
            digits = "".join(f"{sample:0{bits}b}" for sample in islice(make(), 8 * size // bits + 1))
            path.write_bytes(int(digits[: 8 * size], 2).to_bytes(size, "big"))
        return path

    def kept(self, name: str, make: Callable[[], Run]) -> Run:
        path = self.folder / f"{name}.json"
        if not path.exists():
            path.write_text(json.dumps(asdict(make())))
        return Run(**json.loads(path.read_text()))

    def ours(self, *arguments: str) -> tuple[Run, Any]:
        done = run([self.zluck, *arguments, "--json"])
        return done, json.loads(done.output) if done.output.startswith("{") else sys.exit(done.output)

    def tell(self, what: str, gaps: dict[str, float], ours: Run, theirs: Run) -> None:
        wrong = [name for name, size in gaps.items() if not size <= TOLERANCE]
        self.differ += bool(wrong)
        print(
            f"{'DIFFERS' if wrong else 'same   '} {what:18} {len(gaps):6} figures within {max(gaps.values()):.0e}; "
            f"zluck {ours.wall:.2f} s ({ours.cpu:.2f} CPU), NIST {theirs.wall:.1f} s ({theirs.cpu:.1f} CPU)",
            *wrong[:6],
            flush=True,
        )

    def entropy(self, source: str) -> None:
        data, bits = self.samples_of(source, self.samples), str(SOURCES[source][0])
        theirs = self.kept(f"non-iid-{data.stem}", lambda: run([found("ea_non_iid"), "-iavv", str(data), bits]))
        ours, report = self.ours("entropy", str(data), "--bits", bits)
        printed = dict(re.findall(r"^(.*) Estimate: min entropy = (\S+)", theirs.output, re.MULTILINE))
        estimates = {estimator["name"]: estimator for estimator in report["estimators"]}
        gaps = {"min_entropy": gap(report["min_entropy"], figure("Assessed min entropy", theirs.output))}
        for key, label in (("h_original", "Literal"), ("h_bitstring", "Bitstring")):
            if key in report:
                gaps[key] = gap(report[key], figure(key.capitalize(), theirs.output))
            for title, name in ESTIMATORS.items():
                expected = printed.get(f"{label} {title}")
                gaps[f"{name}.{key}"] = gap(estimates[name].get(key), None if expected is None else float(expected))
        self.tell(f"entropy {source}", gaps, ours, theirs)

    def iid(self, source: str) -> None:
        # ea_iid shuffles dependent data all 10,000 times, and stops with an assertion on periodic data.
        if source == "periodic":
            return
        data, bits = self.samples_of(source, self.samples if source in INDEPENDENT else 3000), str(SOURCES[source][0])
        theirs = self.kept(f"iid-{data.stem}", lambda: run([found("ea_iid"), "-iavv", str(data), bits]))
        ours, report = self.ours("entropy", str(data), "--bits", bits, "--iid")
        tests = {test["name"]: test for test in report["iid"]["tests"]}
        printed = re.findall(r"Unpermuted result (\S+) = (\S+)", theirs.output)
        gaps = {
            test["name"]: gap(test["statistic"], float(value))
            for test, (_, value) in zip(report["iid"]["permutation_tests"], printed, strict=True)
        }
        for name in ("independence", "goodness_of_fit"):
            label = f"Chi square {name.replace('_', ' ')}: "
            # The program sums each proportion sample by sample, which costs its statistic a few digits.
            gaps[name] = gap(tests[name]["statistic"] / figure(label + "T", theirs.output), 1)
            gaps[f"{name}.p"] = gap(tests[name]["p_value"], figure(label + "P-value", theirs.output))
        label = "Literal Longest Repeated Substring results: "
        gaps["lrs"] = gap(tests["longest_repeat"]["statistic"], figure(label + "W", theirs.output))
        gaps["lrs.p"] = gap(tests["longest_repeat"]["p_value"], figure(label + "Pr(X >= 1)", theirs.output))
        gaps["min_entropy"] = gap(report["iid"]["min_entropy"], figure("Assessed min entropy", theirs.output))
        self.tell(f"iid {source}", gaps, ours, theirs)

    def restart(self, source: str) -> None:
        claim = {"biased": "0.7", "sticky": "0.3", "good": "7"}.get(source)
        if claim is None:
            return
        data, bits = self.samples_of(source, 1_000_000), str(SOURCES[source][0])
        theirs = self.kept(f"restart-{data.stem}", lambda: run([found("ea_restart"), "-n", str(data), bits, claim]))
        ours, report = self.ours("entropy", str(data), "--bits", bits, "--restart", claim)
        restart, cutoff = report["restart"], int(re.findall(r"X_cutoff: (\d+)", theirs.output)[0])
        gaps = {
            # The program finds its cutoff by an unseeded simulation, which is seldom off by more than 2.
            "cutoff": max(0, gap(restart["cutoff"], cutoff) - 2),
            "most_common": gap(restart["most_common"], figure("X_max", theirs.output)),
            "h_rows": gap(restart["h_rows"], figure("H_r", theirs.output)),
            "h_columns": gap(restart["h_columns"], figure("H_c", theirs.output)),
            "min_entropy": gap(report["min_entropy"], figure("min(H_r, H_c, H_I)", theirs.output)),
        }
        self.tell(f"restart {source}", gaps, ours, theirs)

    def nist(self, source: str) -> None:
        data = self.bits_of(source, self.sequences * 4 * math.ceil(self.length / 32))
        theirs = self.kept(f"assess-{data.stem}-{self.length}", lambda: assess(data, self.length, self.sequences))
        ours, report = self.ours("nist", str(data), "--length", str(self.length))
        printed, gaps = json.loads(theirs.output), {}
        lines = [line for line in printed["report"].splitlines() if line.split()[-1:] and line.split()[-1] in TESTS]
        table = run([self.zluck, "nist", str(data), "--length", str(self.length), "--all"]).output.splitlines()
        our_lines = [line for line in table if re.match(r" *\d+ +\d+ ", line)]
        for test in TESTS:
            rows = [row for row in report["rows"] if row["test"] == test]
            groups = [printed[test][start : start + len(rows)] for start in range(0, len(printed[test]), len(rows))]
            # The program gives up on a walk with very many cycles, and on a short sequence. Its rows are then garbage.
            if len(groups) < self.sequences:
                lines, our_lines = ([line for line in both if test not in line.split()] for both in (lines, our_lines))
                continue
            for place, row in enumerate(rows):
                # It prints 0 where an excursion test does not apply.
                keeps_zeros = "Excursions" not in test
                expected = [float(group[place]) for group in groups if keeps_zeros or float(group[place])]
                rounded = [round(p, 6) for p in row["p_values"] if keeps_zeros or round(p, 6)]
                gaps[f"{test}[{place}]"] = gap(len(rounded), len(expected))
                for index, (ours_p, theirs_p) in enumerate(zip(rounded, expected, strict=False)):
                    gaps[f"{test}[{place}][{index}]"] = 0.0 if ours_p == theirs_p else math.inf
        for index, (our_line, line) in enumerate(zip(our_lines, lines, strict=True)):
            gaps[f"row {index + 1}"] = 0.0 if our_line.startswith(line) else math.inf
        self.tell(f"nist {source}", gaps, ours, theirs)


def main() -> int:
    checks = ["entropy", "iid", "restart", "nist"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zluck", help="the zluck binary")
    parser.add_argument("--checks", nargs="+", choices=checks, default=checks)
    parser.add_argument("--sources", nargs="+", choices=list(SOURCES), default=list(SOURCES))
    parser.add_argument("--samples", type=int, default=1_000_000, help="for entropy and iid")
    parser.add_argument("--length", type=int, default=1_000_000, help="for nist")
    parser.add_argument("--sequences", type=int, default=12, help="for nist")
    parser.add_argument(
        "--keep", type=Path, help="keep the sources and NIST's output in this folder, and use them again"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        comparison = Comparison(options.zluck, folder, options.samples, options.length, options.sequences)
        for check in options.checks:
            for source in options.sources:
                getattr(comparison, check)(source)
    return int(comparison.differ > 0)


if __name__ == "__main__":
    sys.exit(main())
