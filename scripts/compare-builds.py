#!/usr/bin/env python3
"""Checks that two builds of zluck give the same reports on the same data, apart from their timing.

The second build may be a command of several words, such as `wine zluck.exe`.
"""

import argparse
import json
import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# Each platform has its own logarithm and exponential, which may differ in the last bits. All else must be equal.
TOLERANCE = 1e-9

RUNS = [
    "--gen chacha8 --max-bytes 2MiB",
    "--gen sfc64 --max-bytes 24MiB --tests frequency,serial,monkey,parity,scan",
    "--gen randu",
    "--gen mt19937",
    "--gen xorshift32 --skip structure",
    "--gen pcg32 --seeds 1..8 --max-bytes 256KiB",
    "dice.txt --range 1..6",
    "floats.txt",
    "normal.txt --dist normal",
    "decks.txt --dist permutation",
    "entropy biased.bin",
    "nist --gen aes-ctr --sequences 2",
]


def write_inputs(folder: Path) -> None:
    source = random.Random(1)
    lines: dict[str, list[Any]] = {
        "dice.txt": [source.randint(1, 6) for _ in range(50_000)],
        "floats.txt": [source.random() for _ in range(20_000)],
        "normal.txt": [source.gauss() for _ in range(20_000)],
        "decks.txt": [" ".join(map(str, source.sample(range(10), 10))) for _ in range(5000)],
    }
    for name, values in lines.items():
        (folder / name).write_text("".join(f"{value}\n" for value in values))
    (folder / "biased.bin").write_bytes(bytes(min(source.randrange(16), source.randrange(16)) for _ in range(50_000)))


def report(program: list[str], run: str, folder: Path) -> dict[str, Any]:
    command = [*program, *run.split(), "--json"]
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if done.returncode not in (0, 1, 3) or not done.stdout:
        sys.exit(f"exit {done.returncode} from {' '.join(command)}: {done.stderr.decode(errors='replace')}")
    return {**json.loads(done.stdout), "timing": None, "exit code": done.returncode}


def differences(one: Any, other: Any, place: str) -> Iterator[str]:
    if isinstance(one, dict) and isinstance(other, dict) and one.keys() == other.keys():
        for key in one:
            yield from differences(one[key], other[key], f"{place}/{one.get('id', '')}/{key}".replace("//", "/"))
    elif isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
        for pair in zip(one, other, strict=True):
            yield from differences(*pair, place)
    elif isinstance(one, float) and isinstance(other, float):
        if not math.isclose(one, other, rel_tol=TOLERANCE, abs_tol=TOLERANCE):
            yield f"{place}: {one} against {other}"
    elif one != other:
        yield f"{place}: {one!r:.200} against {other!r:.200}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zluck", help="the build to compare with")
    parser.add_argument("other", nargs=argparse.REMAINDER, help="the command that starts the other build")
    args = parser.parse_args()
    if not args.other:
        parser.error("give the other build too")
    # The runs are made in another folder.
    programs = [
        [str(Path(word).resolve()) if Path(word).is_file() else word for word in program]
        for program in ([args.zluck], args.other)
    ]
    differing = 0
    with tempfile.TemporaryDirectory() as folder:
        write_inputs(Path(folder))
        for run in RUNS:
            one, other = (report(program, run, Path(folder)) for program in programs)
            found = list(differences(one, other, ""))
            outcome = "DIFFERENT" if found else "identical" if one == other else f"within {TOLERANCE}"
            print(f"{outcome:13} zluck {run}", *found[:10], sep="\n    ", flush=True)
            differing += bool(found)
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(main())
