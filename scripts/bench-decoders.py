#!/usr/bin/env python3
"""Time each text decoder against `wc -w`, and check that its cost is linear and its memory bounded.

Times are CPU seconds, user and system, and the least of several alternating runs. zluck's include one cheap test, so
they bound the decoder's from above. A child's peak memory is never reported as less than this script's own.
The exit code is 1 if a target is missed.
"""

import argparse
import base64
import os
import random
import struct
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

MOST_TIMES_WC = 2.0
MOST_GROWTH = 12.0
MOST_EXTRA_MEMORY = 4 << 20
# What remembering tokens can add, as it grows to its limit.
TOKEN_MEMORY = 48 << 20
HAVE_TOKENS = {"hex", "base32", "base64", "uuid", "alphabet"}
ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"


def lines(items: Iterable[object]) -> str:
    return "".join(f"{item}\n" for item in items)


def cut(data: bytes, size: int) -> list[bytes]:
    return [data[at : at + size] for at in range(0, len(data), size)]


def words(data: bytes) -> tuple[int, ...]:
    return struct.unpack(f"<{len(data) // 4}I", data)


def floats(data: bytes) -> list[float]:
    return [(word >> 11) / 2**53 for word in struct.unpack(f"<{len(data) // 8}Q", data)]


def dump(data: bytes, start: int) -> str:
    shown = bytes(byte if 32 <= byte < 127 else ord(".") for byte in range(256))
    rows = enumerate(cut(data, 16))
    return lines(f"{start + 16 * at:08x}: {row.hex(' ', 2)}  {row.translate(shown).decode()}" for at, row in rows)


def tokens(data: bytes) -> str:
    fair = data.translate((ALPHABET * 5).encode()[:256], bytes(range(248, 256)))
    return lines(token.decode() for token in cut(fair, 32) if len(token) == 32)


@dataclass(frozen=True)
class Case:
    name: str
    # The text of some random bytes, given the offset of the first.
    write: Callable[[bytes, int], str]
    options: tuple[str, ...] = ()
    header: str = ""
    encoding: str = "ascii"


CASES = [
    Case("bits", lambda data, _: lines(f"{int.from_bytes(row, 'big'):064b}" for row in cut(data, 8))),
    Case("bit-lines", lambda data, _: lines("".join(f"{byte:08b}" for byte in data))),
    Case("hex-bytes", lambda data, _: lines(row.hex(" ") for row in cut(data, 16))),
    Case("hex", lambda data, _: lines(row.hex() for row in cut(data, 30))),
    Case("hex-words", lambda data, _: lines(f"0x{word:08x}" for word in words(data))),
    Case("xxd", dump),
    Case("base32", lambda data, _: lines(base64.b32encode(row).decode() for row in cut(data, 40))),
    Case("base64", lambda data, _: base64.encodebytes(data).decode()),
    Case("int", lambda data, _: lines(words(data))),
    Case("int-bytes", lambda data, _: lines(data)),
    Case("int-utf16", lambda data, _: lines(words(data)), header="\ufeff", encoding="utf-16-le"),
    Case("dice", lambda data, _: lines(byte % 6 + 1 for byte in data if byte < 252), ("--range", "1..6")),
    Case("dieharder", lambda data, _: lines(f"{w:10}" for w in words(data)), header="type: d\ncount: 1\nnumbit: 32\n"),
    Case("float-17", lambda data, _: lines(floats(data))),
    Case("float-6", lambda data, _: lines(f"{number:.6f}" for number in floats(data))),
    Case("uuid", lambda data, _: lines(uuid.UUID(bytes=row, version=4) for row in cut(data, 16))),
    Case("alphabet", lambda data, _: tokens(data), ("--alphabet", ALPHABET)),
    Case(
        "csv",
        lambda data, start: lines(f"{start // 4 + at},{word}" for at, word in enumerate(words(data))),
        ("--column", "value"),
        header="index,value\n",
    ),
]


def write_file(case: Case, path: Path, size: int) -> None:
    # Whole rows for every case.
    batch, start, source = 16 * 15 * 57, 0, random.Random(1)
    with path.open("wb") as file:
        file.write(case.header.encode(case.encoding))
        while file.tell() < size:
            file.write(case.write(source.randbytes(batch), start).encode(case.encoding))
            start += batch


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    memory: int


def cost(command: list[str]) -> Cost:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | {"LC_ALL": "C"}) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        sys.exit(f"{' '.join(command)}: exit {process.returncode}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))


def measure(case: Case, zluck: str, folder: Path, size: int, runs: int) -> bool:
    """Prints one row, and says whether it meets the targets."""
    small, large = folder / "small.txt", folder / "large.txt"
    write_file(case, small, size // 10)
    write_file(case, large, size)
    test = [zluck, "--threads", "1", "--tests", "ks", *case.options]
    commands = [["wc", "-w", str(large)], [*test, str(large)], [*test, str(small)]]
    rounds = [[cost(command) for command in commands] for _ in range(runs)]
    counted, whole, tenth = (min(costs[index] for costs in rounds) for index in range(len(commands)))
    ratio, growth = whole.seconds / counted.seconds, whole.seconds / tenth.seconds
    extra = MOST_EXTRA_MEMORY + TOKEN_MEMORY * (case.name in HAVE_TOKENS)
    is_met = ratio <= MOST_TIMES_WC and growth <= MOST_GROWTH and whole.memory <= tenth.memory + extra
    speed = large.stat().st_size / 1e6 / whole.seconds
    memory = f"{tenth.memory / 2**20:.0f}, {whole.memory / 2**20:.0f}"
    print(
        f"| {case.name} | {speed:.0f} | {ratio:.2f} | {growth:.1f} | {memory} |{'' if is_met else ' missed'}",
        flush=True,
    )
    return is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zluck", help="a release build")
    parser.add_argument("cases", nargs="*", help=f"some of: {' '.join(case.name for case in CASES)}")
    parser.add_argument("--megabytes", type=int, default=100, help="the size of the larger file (default 100)")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - {case.name for case in CASES}:
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    print("| text | MB/s | times `wc -w` | time for 10 times the input | MiB, small and large |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        chosen = [case for case in CASES if case.name in arguments.cases or not arguments.cases]
        met = [
            measure(case, arguments.zluck, Path(folder), arguments.megabytes * 10**6, arguments.runs) for case in chosen
        ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
