"""A randomness tester that scores every test on one scale, z-luck.

>>> import os, zluck
>>> zluck.test(os.urandom(1 << 16)).verdict
'pass'
"""

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Unpack, overload

from . import _native
from ._data import Data, Pieces, has_rows, pieces
from ._laws import describe
from ._options import CompareOptions, EntropyOptions, Options, Path, Sweeps, as_arguments, sweep_arguments
from ._reports import Comparison, EntropyReport, Report

__all__ = [
    "CompareOptions",
    "Comparison",
    "Data",
    "EntropyOptions",
    "EntropyReport",
    "Options",
    "Report",
    "assert_random",
    "compare",
    "entropy",
    "test",
]
__version__: str = _native.VERSION


@overload
def test(data: Data | None = None, *, sweep: None = None, **options: Unpack[Options]) -> Report: ...
@overload
def test(data: Path | None = None, *, sweep: Sweeps, **options: Unpack[Options]) -> Comparison: ...
def test(data: Data | None = None, *, sweep: Sweeps | None = None, **options: Unpack[Options]) -> Report | Comparison:
    """Tests `data` until a test fails, the data ends or a limit is reached.

    Args:
        data: Bytes, a NumPy array, an iterable of numbers or strings, an open file or the path of one. Or a function
            that returns such data: it is called again and again, for about four million values unless `max_bytes`,
            `min_bytes` or `max_time` is given. Leave it out to test `gen=` or `cmd=`.
        sweep: Keys with their values, such as `{"rotate": range(64), "reverse": [0, 1]}`. There is one run for each
            combination, with `{rotate}` and `{reverse}` replaced in `cmd`, `gen`, `dist`, `same_as` and the path.
        **options: The options of `zluck test`, such as `dist="normal:mean=100,sd=15"`, `range=(1, 6)`,
            `max_bytes="64MiB"` or `skip="structure"`. `dist` may also be any object with a `cdf`, such as
            `scipy.stats.t(5)`, and `same_as` any kind of `data`.

    Returns:
        The report. Its `verdict` is "pass", "fail" or "inconclusive", and `print` shows it as the command does.
        With `sweep`, a comparison that holds a report for each run.

    Raises:
        ValueError: An option or a value is bad. The message is the command's.
        TypeError: `data` is of no type that can be tested.
    """
    flags: dict[str, object] = {**options}
    law, trusted = None, None
    if not isinstance(options.get("dist"), str | None):
        law = describe(flags.pop("dist"))
    if options.get("same_as") is not None and options.get("column") is None and has_rows(options["same_as"], data):
        flags["column"] = "all"
    if not isinstance(options.get("same_as"), str | os.PathLike | None):
        trusted = partial(pieces, flags.pop("same_as"), has_limit=False, are_samples=False)
    if sweep is None:
        return Report(*_native.test(*_command_line(data, flags, are_samples=False), law, trusted))
    if law is not None or trusted is not None:
        raise ValueError("sweep takes dist= as text and same_as= as a path: for an object, call test in a loop")
    (program, *arguments), open_data = _command_line(data, options, are_samples=False)
    if open_data is not None or (data is None and not any(map(options.get, ("gen", "cmd", "interleave")))):
        raise ValueError("sweep reads its source once for each run: give a path, gen= or cmd=, or call test in a loop")
    return Comparison(*_native.sweep([program, *sweep_arguments(sweep), *arguments]))


# Otherwise pytest would collect it from any module that says `from zluck import test`.
vars(test)["__test__"] = False


@overload
def assert_random(data: Data | None = None, *, sweep: None = None, **options: Unpack[Options]) -> Report: ...
@overload
def assert_random(data: Path | None = None, *, sweep: Sweeps, **options: Unpack[Options]) -> Comparison: ...
def assert_random(data: Any = None, *, sweep: Sweeps | None = None, **options: Unpack[Options]) -> Report | Comparison:
    """Like `test`, but raises AssertionError with the readable report unless the verdict is "pass".

    With `expect_fail=True` the verdict must be "fail" instead: a negative control. With `sweep` every run must
    have that verdict.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line.
    result: Report | Comparison = test(data, sweep=sweep, **options)
    reports, errors = (result.reports, result.errors) if isinstance(result, Comparison) else ([result], [])
    if errors:
        raise ValueError(f"{errors[0].name}: {errors[0].message}")
    expected = "fail" if options.get("expect_fail") else "pass"
    if any(report.verdict != expected for report in reports):
        raise AssertionError(f"expected a failure, but got {result}" if expected == "fail" else str(result))
    return result


def compare(*sources: Path, **options: Unpack[CompareOptions]) -> Comparison:
    """Tests several generators, files and commands, and sets the results side by side.

    Args:
        *sources: Built-in generators and the paths of files. With no source at all, every built-in generator.
        **options: The options of `zluck compare`, such as `cmd=["./a", "./b"]`, `jobs=4` or `rank=True`.

    Returns:
        The comparison. A source that gave an error is in its `errors`, and the others are in its `reports`.

    Raises:
        ValueError: An option is bad, or every source gave an error. The message is the command's.
    """
    if any(not isinstance(options.get(law), str | os.PathLike | None) for law in ("dist", "same_as")):
        raise ValueError("compare takes dist= as text and same_as= as a path: for an object, call test in a loop")
    names = (f"./{name}" if name.startswith("-") else name for name in map(os.fsdecode, sources))
    return Comparison(*_native.compare(["zluck", *names, *as_arguments(options)]))


def entropy(data: Data | None = None, **options: Unpack[EntropyOptions]) -> EntropyReport:
    """Estimates the min-entropy of a noise source's raw samples, by NIST SP 800-90B.

    Args:
        data: As for `test`. Bytes hold one sample each.
        **options: The options of `zluck entropy`, such as `bits=4`, `keep_bits=(0, 3)`, `samples=10**6` or `iid=True`.

    Returns:
        The report. Its `min_entropy` is in bits a sample.

    Raises:
        ValueError: An option or a value is bad. The message is the command's.
        TypeError: `data` is of no type that can be tested.
    """
    return EntropyReport(*_native.entropy(*_command_line(data, options, are_samples=True)))


def _command_line(
    data: Data | None, options: Mapping[str, object], are_samples: bool
) -> tuple[list[str], Callable[[bool, str | None], Pieces] | None]:
    """The words of the command, and what opens the data unless those words name the source."""
    arguments = ["zluck", *as_arguments(options)]
    if data is None:
        return arguments, None
    if isinstance(data, str | os.PathLike):
        return [*arguments, "--", os.fsdecode(data)], None
    has_limit = any(options.get(limit) is not None for limit in ("max_bytes", "min_bytes", "max_time", "samples"))
    return arguments, partial(pieces, data, has_limit=has_limit, are_samples=are_samples)
