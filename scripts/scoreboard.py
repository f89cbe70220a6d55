#!/usr/bin/env python3
"""Runs zluck on a list of named producers and prints, for each, the verdict, the data read and the convicting families.

Each line of LIST is a name, a tab or spaces, and a shell command that writes the stream. Blank lines and lines that
begin with # are passed over. Options after -- go to zluck.
"""

import argparse
import json
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import Any


def producers(lines: list[str]) -> list[tuple[str, str]]:
    rows = [line.split(None, 1) for line in lines if line.strip() and not line.lstrip().startswith("#")]
    for row in rows:
        if len(row) < 2:
            sys.exit(f"{row[0]} has no command: write a name, a tab and a command")
    return [(name, command.strip()) for name, command in rows]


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


def main() -> int:
    own = sys.argv[1:]
    split = own.index("--") if "--" in own else len(own)
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("list", metavar="LIST", help="the producers; - reads them from stdin")
    parser.add_argument("--zluck", default="zluck", help="the binary to run (default: the one on PATH)")
    parser.add_argument("--by-test", action="store_true", help="name each failed test, not its family")
    args = parser.parse_args(own[:split])
    rows = producers((sys.stdin.read() if args.list == "-" else Path(args.list).read_text("utf-8-sig")).splitlines())
    width = max((len(name) for name, _ in rows), default=0)
    verdicts: list[str] = []
    alone: Counter[str] = Counter()
    for name, command in rows:
        run = subprocess.run(
            [args.zluck, "--json", "--cmd", command, *own[split + 1 :]],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        if run.returncode in (0, 1, 3):
            report = json.loads(run.stdout)
            verdict, read, found = report["verdict"], size(report["bytes"]), findings(report, args.by_test)
        else:
            verdict, read, found = "error", "", run.stderr.strip().rpartition("\n")[2]
        verdicts.append(verdict)
        alone.update([found] if verdict == "fail" and len(found.split()) == 1 else [])
        print(f"{name:{width}}  {verdict:12} {read:>9}  {found}", flush=True)
    print(f"{verdicts.count('fail')} of {len(verdicts)} convicted")
    print("first and alone:", ", ".join(f"{name} {count}" for name, count in alone.most_common()))
    return 2 if "error" in verdicts else 0


if __name__ == "__main__":
    sys.exit(main())
