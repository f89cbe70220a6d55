#!/usr/bin/env python3
"""Check that `zluck combine` reproduces the book's summary of six dieharder logs.

The logs are Warren MacEvoy's, from github.com/wmacevoy/testrng, and are not part of this repository.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

RESULTS = 590

# The book's z_L, and the weak and the failed results.
SUMMARY = {
    "borosh13": (61.69, 17, 435),
    "cmrg": (2.42, 19, 0),
    "gfsr4": (4.13, 17, 1),
    "ranlux": (3.51, 16, 0),
    "AES_OFB": (1.49, 8, 0),
    "R_knuth_taocp2": (5.05, 25, 0),
}
# From mpmath, with each p-value at the mild end of its interval. The book's ±4 for 0 and 1 would give borosh13 51.533.
CALIBRATED = {"borosh13": 77.840, "AES_OFB": 1.481}


def differences(combined: dict[str, Any]) -> list[str]:
    groups = {group["name"]: group for group in combined["groups"]}
    checks: list[tuple[str, object, object]] = [
        ("generators", sorted(groups), sorted(SUMMARY)),
        ("verdict", combined["verdict"], "fail"),
        ("says what it left out", "rgb_minimum_distance" in " ".join(combined["warnings"]), True),
    ]
    for name in sorted(groups.keys() & SUMMARY.keys()):
        group = groups[name]
        found = (round(group["book_z_luck"], 2), group["weak"], group["failed"], group["df"])
        checks.append((f"{name}: book's z_L, weak, failed, df", found, (*SUMMARY[name], RESULTS)))
        if name in CALIBRATED:
            checks.append((f"{name}: z_L", round(group["z_luck"], 3), CALIBRATED[name]))
    return [f"{what}: {found}, expected {expected}" for what, found, expected in checks if found != expected]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zluck", help="the binary")
    parser.add_argument("directory", type=Path, help="where borosh13.log and the other logs are")
    args = parser.parse_args()
    logs = [str(args.directory / f"{name}.log") for name in SUMMARY]
    run = subprocess.run([args.zluck, "combine", "--json", *logs], stdout=subprocess.PIPE, check=False)
    if run.returncode != 1:
        print(f"zluck combine exited with {run.returncode}, expected 1 for borosh13", file=sys.stderr)
        return 1
    wrong = differences(json.loads(run.stdout))
    print("\n".join(wrong) or f"all {len(SUMMARY)} generators match the book's summary")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
