#!/usr/bin/env python3
"""Checks the witnesses of the structure tests against the data, without zluck.

Usage: zluck capture.bin --json | check-witness.py capture.bin

A witness is a relation among the words x[n] of the data. Its numbers can exceed 2^53. Every witness has these keys:

  kind                One of the six below.
  word_bits           The width of the words.
  order               If present, how a word is packed: big-endian; reversed, with all of its bits reversed;
                      reversed-in-bytes, with the bits of each byte reversed; or high-first, as an 8-bit or 16-bit part
                      of a 32-bit word, the highest part first. Otherwise words are plain, which is little-endian.
  first, step, count  The relation was scored at `count` places, n = first, first + step and so on. Word 0 is the first
                      word that was tested.
  hits                The number of those places at which it held.
  start, end          If present, the relation was found between these byte offsets, and not at some place outside them.
  filter              If present, x[n] stands for the sum of c * word[n + i] modulo 2^word_bits, over these [i, c].
  unshuffle           If present, x[n] is the word that entered a Bays-Durham table at step n. The table's slot is
                      chosen by `bits` bits of the previous output, from bit `shift` up.

The function `holds` says what each kind claims at a place n: sum, parity, recurrence, products, multiple and quadratic.

The script reads raw binary. For other input, a word is a value less the low end of its range, and narrow values are
also packed end to end into words, lowest bit first. A range of R values that is not a power of two is first scaled to
the whole w-bit word, so that x is about value * 2^w / R. Where a search drops the uneven low bits of printed floats,
`word_bits` is less than the test's id says, and x is the top bits.
"""

import json
import sys
from pathlib import Path
from typing import Any

Witness = dict[str, Any]


def words_of(data: bytes, bits: int, order: str) -> list[int]:
    size = (bits + 7) // 8 if bits <= 16 else (bits + 31) // 32 * 4
    if order.startswith("reversed"):
        data = bytes(int(f"{byte:08b}"[::-1], 2) for byte in data)
    if order == "high-first":
        data = b"".join(data[at : at + 4][::-1] for at in range(0, len(data), 4))
    is_little = order in ("plain", "reversed-in-bytes")
    return [int.from_bytes(data[at : at + size], "little" if is_little else "big") for at in range(0, len(data), size)]


def unshuffled(words: list[int], shift: int, bits: int) -> dict[int, int]:
    entered: dict[int, int] = {}
    waiting: dict[int, int] = {}
    for n in range(len(words) - 1):
        slot = words[n] >> shift & (1 << bits) - 1
        if slot in waiting:
            entered[waiting[slot]] = words[n + 1]
        waiting[slot] = n
    return entered


def is_near(value: int, w: Witness, modulus: int) -> bool:
    error = (value - w["centre"]) % modulus
    return bool(min(error, modulus - error) <= w["tolerance"])


def holds(w: Witness, words: list[int] | dict[int, int], n: int) -> bool:
    def x(i: int) -> int:
        """x[n + i]."""
        return int(sum(c * words[n + i + j] for j, c in w.get("filter", [(0, 1)])) % 2 ** w["word_bits"])

    match w["kind"]:
        case "sum":  # An integer combination of the words is near a constant.
            return is_near(sum(c * x(i) for i, c in w["terms"]), w, 2 ** w["modulus_bits"] - w["modulus_less"])
        case "parity":  # The XOR of the masked bits is `value`.
            return bool(sum((x(i) & mask).bit_count() for i, mask in w["terms"]) % 2 == w["value"])
        case "recurrence":  # The XOR of one bit, over the set bits of `taps`, is 0. Here `order` is the degree.
            taps = bin(int(w["taps"], 16))[:1:-1]
            return bool(sum(x(i) >> w["bit"] for i, tap in enumerate(taps) if tap == "1") % 2 == 0)
        case "products":  # An even number of the masks have all their bits set.
            return bool(sum(x(i) & mask == mask for i, masks in w["terms"] for mask in masks) % 2 == 0)
        case "multiple":  # A word is near a multiple of a distant one, with the carry of the word before that.
            a, base = w["multiplier"], 2 ** w["word_bits"] - w["modulus_less"]
            return is_near(x(w["lag"] + 1) - w["sign"] * (a * x(1) + a * x(0) // base), w, base)
        case "quadratic":  # A polynomial in two successive words is constant.
            a, b, c, d = w["factors"]
            return bool((a * x(0) + b * x(1) + c * x(0) ** 2 + d * x(0) * x(1)) % w["modulus"] == w["constant"])
    sys.exit(f"check-witness.py: unknown kind {w['kind']!r}")


def main() -> None:
    if len(sys.argv) != 2 or sys.argv[1] in ("-h", "--help"):
        sys.exit(__doc__)
    data = Path(sys.argv[1]).read_bytes()
    tests = [test for test in json.load(sys.stdin)["tests"] if test["group"] == "structure" and "witness" in test]
    if not tests:
        print("the report has no witness of a structure test")
    for test in tests:
        w = test["witness"]
        order = w.get("order")
        plain = words_of(data, w["word_bits"], order if isinstance(order, str) else "plain")
        words = unshuffled(plain, **w["unshuffle"]) if "unshuffle" in w else plain
        places = range(w["first"], w["first"] + w["step"] * w["count"], w["step"])
        hits = sum(holds(w, words, n) for n in places)
        print(f"{test['id']} holds at {hits} of {w['count']} places, and the report claims {w['hits']}")


if __name__ == "__main__":
    main()
