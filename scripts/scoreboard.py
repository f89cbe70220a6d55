#!/usr/bin/env python3
"""Runs zluck on many producers and prints, for each, the verdict, the data read and the convicting families.

Each line of LIST is a name, a tab or spaces, and a shell command that writes the stream. Blank lines and lines that
begin with # are passed over. In place of a list, --mutants takes numbered generators, which a program writes as C source
whose first line is a comment with their kind and word size. Options after -- go to zluck.
"""

import argparse
import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Producer:
    name: str
    command: str
    word_bits: int | None = None


@dataclass
class Result:
    verdict: str
    read: str = ""
    found: str = ""


def listed(path: str) -> list[Producer]:
    lines = (sys.stdin.read() if path == "-" else Path(path).read_text("utf-8-sig")).splitlines()
    rows = [line.split(None, 1) for line in lines if line.strip() and not line.lstrip().startswith("#")]
    for row in rows:
        if len(row) < 2:
            sys.exit(f"{row[0]} has no command: write a name, a tab and a command")
    return [Producer(name, command.strip()) for name, command in rows]


def mutant(writer: str, number: int, folder: Path) -> Producer:
    """Compiles generator `number`, and gives the command that runs it with the seed 1."""
    source = subprocess.run([writer, str(number)], capture_output=True, text=True, check=True).stdout
    heading = re.match(r"/\* (\w+) (\d+) \*/", source)
    if not heading:
        sys.exit(f"{writer} {number} does not begin with a comment such as /* chaotic 32 */")
    program = folder / str(number)
    subprocess.run(["cc", "-O2", "-x", "c", "-", "-o", program], input=source, text=True, check=True)
    return Producer(f"{number}:{heading[1]}{heading[2]}", f"{shlex.quote(str(program))} 1", int(heading[2]))


def numbers(text: str) -> range:
    ends = re.fullmatch(r"(\d+)\.\.(\d+)", text)
    if not ends or int(ends[1]) > int(ends[2]):
        raise argparse.ArgumentTypeError("give the first and the last number, such as 1..60")
    return range(int(ends[1]), int(ends[2]) + 1)


def size(count: int) -> str:
    step = min(max(count.bit_length() - 1, 0) // 10, 4)
    return f"{count / 1024**step:.4g} {['B', 'KiB', 'MiB', 'GiB', 'TiB'][step]}"


def findings(report: dict[str, Any], by_test: bool) -> str:
    """The families that failed, worst first, or else the worst test."""
    tests = sorted((test for test in report["tests"] if "z_luck" in test), key=lambda test: -abs(test["z_luck"]))
    failed = [test["id" if by_test else "family"] for test in tests if test["status"] == "fail"]
    if failed or not tests:
        return " ".join(dict.fromkeys(failed))
    return f"(worst: {tests[0]['id']} {tests[0]['z_luck']:.1f})"


def output_of(command: list[str]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", check=False
    )


def run_zluck(zluck: list[str], producer: Producer, by_test: bool) -> Result:
    run = output_of([*zluck, "--json", "--cmd", producer.command])
    if run.returncode not in (0, 1, 3):
        return Result("error", found=run.stderr.strip().rpartition("\n")[2])
    report = json.loads(run.stdout)
    return Result(report["verdict"], size(report["bytes"]), findings(report, by_test))


def run_practrand(producer: Producer, length: str) -> str:
    """The verdict of one report at `length`. PractRand is told the word size where that is known, and zluck is not."""
    tester = shlex.join(["RNG_test", f"stdin{producer.word_bits or ''}", "-tlmin", length, "-tlmax", length])
    report = output_of(["sh", "-c", f"({producer.command}) | {tester}"]).stdout
    if "length=" not in report:
        return "error"
    return "fail" if "FAIL" in report else "pass"


def options(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("list", metavar="LIST", nargs="?", help="the producers; - reads them from stdin")
    source.add_argument("--mutants", metavar="A..B", type=numbers, help="the generators with these numbers")
    parser.add_argument("--writer", default="../shared/mutant", help="what writes them (default: %(default)s)")
    parser.add_argument("--zluck", default="zluck", help="the binary to run (default: the one on PATH)")
    parser.add_argument(
        "--practrand",
        metavar="SIZE",
        nargs="?",
        const="1GB",
        help="also run RNG_test from PATH on this much of each (default: 1GB); --mutants does so if it is there",
    )
    parser.add_argument("--jobs", type=int, default=1, help="producers to test at once (default: 1)")
    parser.add_argument("--by-test", action="store_true", help="name each failed test, not its family")
    args = parser.parse_args(arguments)
    has_practrand = shutil.which("RNG_test") is not None
    if args.practrand and not has_practrand:
        parser.error("--practrand needs PractRand's RNG_test on PATH")
    if args.mutants and not shutil.which(args.writer):
        parser.error(f"cannot run {args.writer}: name the program that writes the generators with --writer")
    if args.mutants and has_practrand:
        args.practrand = args.practrand or "1GB"
    return args


def print_totals(rows: list[tuple[Result, str]], has_practrand: bool) -> None:
    print(f"{sum(own.verdict == 'fail' for own, _ in rows)} of {len(rows)} convicted")
    if has_practrand:
        convicted = [own for own, peer in rows if peer == "fail"]
        missed = sum(own.verdict != "fail" for own in convicted)
        print(f"PractRand fails {len(convicted)}, of which zluck misses {missed}")
    alone = Counter(own.found for own, _ in rows if own.verdict == "fail" and len(own.found.split()) == 1)
    print("first and alone:", ", ".join(f"{name} {count}" for name, count in alone.most_common()))


def main() -> int:
    own = sys.argv[1:]
    split = own.index("--") if "--" in own else len(own)
    args = options(own[:split])
    zluck = [args.zluck, *own[split + 1 :]]

    def test(producer: Producer) -> tuple[Result, str]:
        result = run_zluck(zluck, producer, args.by_test)
        return result, run_practrand(producer, args.practrand) if args.practrand else ""

    rows = []
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(max(args.jobs, 1)) as pool:
        if args.mutants:
            producers = list(pool.map(lambda number: mutant(args.writer, number, Path(folder)), args.mutants))
        else:
            producers = listed(args.list)
        width = max((len(producer.name) for producer in producers), default=0)
        for producer, (result, peer) in zip(producers, pool.map(test, producers), strict=True):
            of_peer = f"PractRand: {peer:5}  " if peer else ""
            print(f"{producer.name:{width}}  {result.verdict:12} {result.read:>9}  {of_peer}{result.found}", flush=True)
            rows.append((result, peer))
    print_totals(rows, bool(args.practrand))
    return 2 if any("error" in (result.verdict, peer) for result, peer in rows) else 0


if __name__ == "__main__":
    sys.exit(main())
