"""Keyword arguments, as the words of a command line. The command's own parser judges them."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import TypeAlias, TypedDict

from ._data import Data
from ._laws import HasCdf

Path: TypeAlias = str | os.PathLike[str]
Size: TypeAlias = str | float
"""A number of bytes, or text such as "64MiB"."""
Span: TypeAlias = str | tuple[int, int] | range
"""The numbers from 1 to 6 are "1..6", (1, 6) or range(1, 7)."""
Names: TypeAlias = str | Sequence[str]
Sweeps: TypeAlias = Names | Mapping[str, Iterable[object]]
"""Each key with its values, as in {"rotate": range(64)}, or the texts of `--sweep`, such as "rotate:0..63"."""


class _OneSource(TypedDict, total=False):
    gen: str | None
    cmd: str | None
    interleave: Sequence[Path] | None


class _SharedOptions(TypedDict, total=False):
    seed: int | None
    seeds: Span | None
    take: int | None
    baud: int | None
    format: str | None
    bits: int | None
    range: Span | None
    alphabet: str | None
    words: Path | None
    column: str | int | None
    skip_bytes: Size | None
    threads: int | None
    all: bool


class _RunOptions(_SharedOptions, total=False):
    dist: str | HasCdf | None
    same_as: Data | None
    same_as_cmd: str | None
    keep_bits: Span | int | None
    reverse_bits: bool
    tests: Names | None
    skip: Names | None
    test: Names | None
    thorough: bool
    memory: Size | None
    max_bytes: Size | None
    max_time: str | float | None
    min_bytes: Size | None
    threshold: float | None
    keep_going: bool
    html: Path | None
    junit: Path | None
    expect_fail: bool
    jobs: int | None
    total_memory: Size | None
    rank: bool


class Options(_OneSource, _RunOptions, total=False):
    """The keyword arguments of `test` and `assert_random`. `zluck --help` describes each."""

    tallies: Path | None
    save_every: str | float | None
    resume: bool


class CompareOptions(_RunOptions, total=False):
    """The keyword arguments of `compare`. `zluck compare --help` describes each."""

    gen: Names | None
    cmd: Names | None


class EntropyOptions(_OneSource, _SharedOptions, total=False):
    """The keyword arguments of `entropy`. `zluck entropy --help` describes each."""

    samples: Size | None
    keep_bits: Span | int | None
    packed: bool
    iid: bool
    shuffle_seed: int | None
    restart: float | None
    false_alarm: str | float | None
    claim: float | None
    at_least: float | None
    html: Path | None


def as_arguments(options: Mapping[str, object]) -> Iterator[str]:
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            yield flag
        elif value is not None and value is not False:
            yield from (f"{flag}={word}" for word in _words(value))


def sweep_arguments(sweeps: Sweeps) -> list[str]:
    if isinstance(sweeps, Mapping):
        sweeps = [_sweep(key, values) for key, values in sweeps.items()]
    if not sweeps:
        raise ValueError("sweep is empty: give a key and its values, as in sweep={'mean': [0, 10]}")
    return list(as_arguments({"sweep": sweeps}))


def _sweep(key: str, values: Iterable[object]) -> str:
    if isinstance(values, str):
        return f"{key}={values}"
    if isinstance(values, range) and values and values.step > 0:
        return f"{key}:{values[0]}..{values[-1]}/{values.step}"
    words = [_word(value) for value in values]
    if any("," in word for word in words):
        raise ValueError(f"a value of the sweep {key!r} has a comma, which would end it: give each part its own key")
    return f"{key}={','.join(words)}"


def _words(value: object) -> list[str]:
    """A span is one word. Any other list repeats its option."""
    match value:
        case range(step=1):
            return [f"{value.start}..{value.stop - 1}"]
        case range():
            return [repr(value)]
        case [Real() as low, Real() as high]:
            return [f"{_word(low)}..{_word(high)}"]
        case list() | tuple() | set() | frozenset():
            return [_word(item) for item in value]
    return [_word(value)]


def _word(value: object) -> str:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    # People write 1e6 for a count.
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
