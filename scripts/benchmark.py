#!/usr/bin/env python3
"""Times zluck beside cat and whichever peers are on PATH, alternating them in one run, and prints the ratios.

It writes a file of AES-CTR output to the temporary directory, and needs the memory to keep it cached. Run it on an
idle Unix machine. PractRand is found as RNG_test, dieharder and ent by their names, and SciPy and the wheel by import.
"""

import argparse
import json
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

GIB = 1 << 30


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    mebibytes: float


def measure(command: str) -> Cost:
    """One run of a shell command. The memory is the peak of its largest process."""
    started = time.perf_counter()
    child = subprocess.Popen(command, shell=True, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - started
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        sys.exit(f"exit {child.returncode} from: {command}")
    unit = 1 << 20 if sys.platform == "darwin" else 1 << 10
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit)


def race(commands: dict[str, str], rounds: int, warm_up: str = "true") -> dict[str, Cost]:
    """Runs the commands in turn, `rounds` times over, and prints the median times and the peak memory."""
    runs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            measure(warm_up)
            runs[name].append(measure(command))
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
    # The reader is the one thread that every byte passes through; a single cheap test leaves little else.
    reading = race({"zluck, reading": f"{zluck} {data} --tests stride"}, rounds, f"cat {data}")["zluck, reading"]
    print(f"  serial share, at most: {reading.seconds / costs['zluck'].cpu_seconds:.0%}")


def families(zluck: str, data: str, gibibytes: int) -> None:
    print("Each family's CPU time in ns a byte, less that of reading")
    listed = json.loads(subprocess.run(f"{zluck} list tests --json", shell=True, capture_output=True, check=True).stdout)
    costs = {
        name: measure(f"{zluck} {data} --threads 1 --tests {name} || test $? = 3").cpu_seconds * 1e9 / (gibibytes * GIB)
        for name in (family["name"] for family in listed["tests"])
    }
    for name, cost in sorted(costs.items(), key=lambda item: -item[1]):
        print(f"  {name:28} {max(cost - costs['ks'], 0):5.2f}")
    print(f"  {'reading, with ks':28} {costs['ks']:5.2f}")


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
    args = parser.parse_args()
    if not shutil.which(args.zluck):
        sys.exit(f"{args.zluck} is not there: build it with cargo build --release, and give --zluck")
    zluck = shlex.quote(args.zluck)
    with tempfile.TemporaryDirectory() as folder:
        data = shlex.quote(str(Path(folder) / "data.bin"))
        measure(f"{zluck} gen aes-ctr --bytes {args.gibibytes * GIB} > {data} && sync")
        throughput(zluck, data, args.gibibytes, args.rounds)
        families(zluck, data, args.gibibytes)
        from_python(zluck, data, args.rounds)
        sampler(zluck, data, args.rounds)
    latency(zluck, args.rounds)
    memory(zluck)


if __name__ == "__main__":
    main()
