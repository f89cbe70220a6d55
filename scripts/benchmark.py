#!/usr/bin/env python3
"""Times zluck beside cat and whichever peers are on PATH, alternating them in one run, and prints the ratios.

Some parts write a file of AES-CTR output to the temporary directory, and need the memory to keep it cached. Run it on an
idle Unix machine. PractRand is found as RNG_test, dieharder and ent by their names, and SciPy and the wheel by import.
"""

import argparse
import json
import os
import re
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

GIB = 1 << 30
PARTS = ["long", "file", "costs", "python", "sampler", "latency", "memory"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    mebibytes: float


def measure(command: str, stdin: IO[bytes] | None = None, stdout: IO[bytes] | None = None) -> Cost:
    """One run of a shell command. The memory is the peak of its largest process."""
    started = time.perf_counter()
    child = subprocess.Popen(command, shell=True, stdin=stdin or subprocess.DEVNULL, stdout=stdout or subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - started
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        sys.exit(f"exit {child.returncode} from: {command}")
    unit = 1 << 20 if sys.platform == "darwin" else 1 << 10
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit)


def race(commands: dict[str, str], rounds: int, warm_up: str = "true") -> dict[str, Cost]:
    """Runs the commands in turn, `rounds` times over."""
    runs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            measure(warm_up)
            runs[name].append(measure(command))
    return medians(runs)


def medians(runs: dict[str, list[Cost]]) -> dict[str, Cost]:
    """Prints and gives the median times and the peak memory."""
    costs = {
        name: Cost(
            statistics.median(run.seconds for run in own),
            statistics.median(run.cpu_seconds for run in own),
            max(run.mebibytes for run in own),
        )
        for name, own in runs.items()
    }
    for name, cost in costs.items():
        print(f"  {name:28} {cost.seconds:8.3f} s  {cost.cpu_seconds:8.3f} s of CPU  {cost.mebibytes:5.0f} MiB")
    return costs


def ratio(costs: dict[str, Cost], slow: str, fast: str) -> None:
    if slow in costs and fast in costs:
        print(f"  {slow} / {fast}: {costs[slow].seconds / costs[fast].seconds:.2f}", flush=True)


def throughput(zluck: str, data: str, gibibytes: int, rounds: int) -> None:
    print(f"A cached file of {gibibytes} GiB")
    commands = {
        "cat": f"cat {data}",
        "zluck": f"{zluck} {data}",
        "zluck, AVX2 alone": f"ZLUCK_SIMD=avx2 {zluck} {data}",
        "zluck, thorough": f"{zluck} {data} --thorough",
        "zluck, max64": f"{zluck} {data} --tests max64",
        "zluck, one thread": f"{zluck} {data} --threads 1",
        "zluck, two threads": f"{zluck} {data} --threads 2",
        "cat, piped": f"cat {data} | cat",
        "zluck, piped": f"cat {data} | {zluck} --max-bytes inf",
    }
    if shutil.which("RNG_test"):
        practrand = f"RNG_test stdin64 -tlmin {gibibytes}GB -tlmax {gibibytes}GB -multithreaded"
        commands |= {"PractRand": f"{practrand} < {data}", "PractRand, piped": f"cat {data} | {practrand}"}
    if shutil.which("ent"):
        commands["ent"] = f"ent {data}"
    costs = race(commands, rounds, warm_up=f"cat {data}")
    ratio(costs, "PractRand", "zluck")
    ratio(costs, "PractRand", "zluck, AVX2 alone")
    ratio(costs, "PractRand", "zluck, thorough")
    ratio(costs, "PractRand, piped", "zluck, piped")
    ratio(costs, "ent", "zluck")
    ratio(costs, "zluck, piped", "cat, piped")
    ratio(costs, "zluck, max64", "cat")
    ratio(costs, "zluck, one thread", "zluck, two threads")


def piped_cost(producer: str, tester: str) -> tuple[Cost, bytes]:
    """The cost of the tester alone, and what it printed."""
    source = subprocess.Popen(f"exec {producer}", shell=True, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert source.stdout is not None
    with source, tempfile.TemporaryFile() as output:
        cost = measure(tester, source.stdout, output)
        source.kill()
        output.seek(0)
        return cost, output.read()


def long_run(zluck: str, rounds: int) -> None:
    print("zluck gen aes-ctr through a pipe, with AVX2 alone; the tester's own times")
    tester = f"ZLUCK_SIMD=avx2 {zluck} --json --max-bytes"
    commands = {
        "zluck, 1 GiB, one thread": f"{tester} 1GiB --threads 1",
        "zluck, 4 GiB": f"{tester} 4GiB",
        "zluck, 16 GiB": f"{tester} 16GiB",
        "thorough, 4 GiB": f"{tester} 4GiB --thorough",
    }
    has_practrand = shutil.which("RNG_test") is not None
    if has_practrand:
        commands["PractRand, 1 GiB, one thread"] = "RNG_test stdin64 -tlmin 1GB -tlmax 1GB"
        for size in (4, 16):
            commands[f"PractRand, {size} GiB"] = f"RNG_test stdin64 -tlmin {size}GB -tlmax {size}GB -multithreaded"
    runs: dict[str, list[Cost]] = {name: [] for name in commands}
    serial_shares = []
    for _ in range(rounds):
        for name, command in commands.items():
            cost, output = piped_cost(f"{zluck} gen aes-ctr", command)
            runs[name].append(cost)
            if name == "zluck, 16 GiB":
                timing = json.loads(output)["timing"]
                serial_shares.append(timing["serial_seconds"] / timing["cpu_seconds"])
    costs = medians(runs)
    print(f"  serial share at 16 GiB: {statistics.median(serial_shares):.3f}")
    if not has_practrand:
        return
    cpu = {name: cost.cpu_seconds for name, cost in costs.items()}
    own, peer = ((cpu[f"{name}, 16 GiB"] - cpu[f"{name}, 4 GiB"]) * 1e9 / (12 * GIB) for name in ("zluck", "PractRand"))
    print(f"  CPU time a byte from 4 to 16 GiB: {own:.2f} ns against {peer:.2f} ns, {own / peer:.3f}")
    ratio(costs, "zluck, 16 GiB", "PractRand, 16 GiB")
    print(f"  CPU time of the first GiB: {cpu['zluck, 1 GiB, one thread'] / cpu['PractRand, 1 GiB, one thread']:.2f}")
    print(f"  CPU time of a thorough 4 GiB: {cpu['thorough, 4 GiB'] / cpu['PractRand, 4 GiB']:.2f}", flush=True)


def reports(command: str) -> list[dict[str, Any]]:
    """The report of each checkpoint."""
    lines = subprocess.run(f"{command} --jsonl", shell=True, capture_output=True, check=False).stdout.splitlines()
    return [json.loads(line) for line in lines]


def costs_of_tests(zluck: str, data: str, gibibytes: int, rounds: int) -> None:
    print("Each test's CPU time in ms, less that of reading: in the first GiB, and in each later one")
    command = f"ZLUCK_SIMD=avx2 {zluck} {data} --threads 1"
    # Tests that differ only in the width or the part of the word are timed together.
    groups: dict[str, list[str]] = {}
    for test in reports(f"{command} --max-bytes 1MiB")[-1]["tests"]:
        parts = [part for part in test["id"].split("/") if not re.fullmatch(r"w\d+|(low|high)\d*|[drsx]\d+", part)]
        groups.setdefault("/".join(parts[:2]), []).append(test["id"])

    def cpu_seconds(ids: list[str], size: int) -> float:
        return float(reports(f"{command} --tests {','.join(ids)} --max-bytes {size}GiB")[-1]["timing"]["cpu_seconds"])

    def milliseconds(ids: list[str]) -> tuple[float, float]:
        measure(f"cat {data}")
        first, whole = (1e3 * min(cpu_seconds(ids, size) for _ in range(rounds)) for size in (1, gibibytes))
        return first, (whole - first) / max(gibibytes - 1, 1)

    reading = min((milliseconds(groups["ks/values"]) for _ in range(3)), key=sum)
    print(f"  {'reading, with ks':28} {reading[0]:6.0f} {reading[1]:6.0f}")
    for name, ids in groups.items():
        first, later = (max(own - base, 0) for own, base in zip(milliseconds(ids), reading))
        print(f"  {name:28} {first:6.0f} {later:6.0f}", flush=True)


def python_with(modules: str) -> str | None:
    """The start of a `python -c '...` that imports `modules`, with its quote still open. None if one is missing."""
    python = f"{shlex.quote(sys.executable)} -c 'import {modules}; "
    return python if subprocess.run(python + "' 2>/dev/null", shell=True, check=False).returncode == 0 else None


def sampler(zluck: str, data: str, rounds: int) -> None:
    print("100 million normal doubles")
    python = python_with("sys, numpy, scipy.stats")
    if python is None:
        print("  left out: this Python has no SciPy")
        return
    measure(f"{python}numpy.random.default_rng(1).standard_normal(10**8).tofile(sys.argv[1])' {data} && sync")
    commands = {
        "zluck": f"{zluck} {data} --dist normal",
        "SciPy's kstest": f"{python}scipy.stats.kstest(numpy.fromfile(sys.argv[1]), \"norm\")' {data}",
    }
    ratio(race(commands, rounds, f"cat {data}"), "SciPy's kstest", "zluck")


def from_python(zluck: str, data: str, rounds: int) -> None:
    print("1 GiB as a NumPy array, and as a file")
    python = python_with("sys, time, numpy, zluck")
    if python is None:
        print("  left out: this Python lacks NumPy or the zluck wheel")
        return
    # Python times the call itself, so that loading the array does not count.
    timed = "a = numpy.fromfile(sys.argv[1], numpy.uint32, 2**28); t = time.perf_counter(); zluck.assert_random(a); "
    in_python, by_command = [], []
    for _ in range(rounds):
        in_python.append(float(subprocess.check_output(f"{python}{timed}print(time.perf_counter() - t)' {data}", shell=True)))
        by_command.append(measure(f"{zluck} {data} --format u32 --max-bytes 1GiB").seconds)
    array, file = statistics.median(in_python), statistics.median(by_command)
    print(f"  zluck.test {array:.2f} s, the command {file:.2f} s: {array / file:.2f}")


def latency(zluck: str, rounds: int) -> None:
    print("From process start to the conviction of randu, piped in")
    randu = f"{zluck} gen randu 2>/dev/null"
    commands = {"zluck": f"{randu} | {zluck} --bits 31 --expect-fail"}
    if shutil.which("RNG_test"):
        commands["PractRand"] = f"{randu} | RNG_test stdin32 -tlmin 1KB | grep -q FAIL"
    if shutil.which("dieharder"):
        commands["dieharder, monobit"] = f"{randu} | dieharder -g 200 -d 100 | grep -q FAILED"
    costs = race(commands, 5 * rounds)
    ratio(costs, "PractRand", "zluck")
    ratio(costs, "dieharder, monobit", "zluck")


def memory(zluck: str) -> None:
    print("Peak memory")
    sizes = ["1GiB", "10GiB"]
    race({f"zluck, {size}": f"{zluck} --gen aes-ctr --max-bytes {size}" for size in sizes}, 1)
    race({"zluck, 1GiB in 16MiB": f"{zluck} --gen aes-ctr --memory 16MiB"}, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--zluck", default="zluck", help="the binary to run (default: the one on PATH)")
    parser.add_argument("--gibibytes", type=int, default=2, help="the size of the file (default: 2)")
    parser.add_argument("--rounds", type=int, default=3, help="the runs of each command (default: 3)")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"what to measure, of {', '.join(PARTS)} (default: all)")
    args = parser.parse_args()
    parts = set(args.parts or PARTS)
    if not parts <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    if not shutil.which(args.zluck):
        sys.exit(f"{args.zluck} is not there: build it with cargo build --release, and give --zluck")
    zluck = shlex.quote(args.zluck)
    with tempfile.TemporaryDirectory() as folder:
        data = shlex.quote(str(Path(folder) / "data.bin"))
        if parts & {"file", "costs", "python"}:
            measure(f"{zluck} gen aes-ctr --bytes {args.gibibytes * GIB} > {data} && sync")
        # The sampler overwrites the file, so it comes after those that read it.
        jobs: dict[str, Callable[[], None]] = {
            "long": lambda: long_run(zluck, args.rounds),
            "file": lambda: throughput(zluck, data, args.gibibytes, args.rounds),
            "costs": lambda: costs_of_tests(zluck, data, args.gibibytes, args.rounds),
            "python": lambda: from_python(zluck, data, args.rounds),
            "sampler": lambda: sampler(zluck, data, args.rounds),
            "latency": lambda: latency(zluck, args.rounds),
            "memory": lambda: memory(zluck),
        }
        for name, job in jobs.items():
            if name in parts:
                job()


if __name__ == "__main__":
    main()
