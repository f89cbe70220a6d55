"""A randomness tester that scores every test on one scale, z-luck.

>>> import os, zluck
>>> zluck.test(os.urandom(1 << 16)).verdict
'pass'
"""

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Unpack

from . import _native
from ._data import Data, Pieces, pieces
from ._options import EntropyOptions, Options, as_arguments
from ._reports import EntropyReport, Report

__all__ = ["Data", "EntropyOptions", "EntropyReport", "Options", "Report", "assert_random", "entropy", "test"]
__version__: str = _native.VERSION


def test(data: Data | None = None, **options: Unpack[Options]) -> Report:
    """Tests `data` until a test fails, the data ends or a limit is reached.

    Args:
        data: Bytes, a NumPy array, an iterable of numbers or strings, an open file or the path of one. Or a function
            that returns such data: it is called again and again, for about four million values unless `max_bytes`,
            `min_bytes` or `max_time` is given. Leave it out to test `gen=` or `cmd=`.
        **options: The options of `zluck test`, such as `dist="normal:mean=100,sd=15"`, `range=(1, 6)`,
            `max_bytes="64MiB"` or `skip="structure"`.

    Returns:
        The report. Its `verdict` is "pass", "fail" or "inconclusive", and `print` shows it as the command does.

    Raises:
        ValueError: An option or a value is bad. The message is the command's.
        TypeError: `data` is of no type that can be tested.
    """
    return Report(*_native.test(*_command_line(data, options, are_samples=False)))


# Otherwise pytest would collect it from any module that says `from zluck import test`.
vars(test)["__test__"] = False


def assert_random(data: Data | None = None, **options: Unpack[Options]) -> Report:
    """Like `test`, but raises AssertionError with the readable report unless the verdict is "pass".

    With `expect_fail=True` the verdict must be "fail" instead: a negative control.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line.
    report = test(data, **options)
    expected = "fail" if options.get("expect_fail") else "pass"
    if report.verdict != expected:
        raise AssertionError(f"expected a failure, but got {report}" if expected == "fail" else str(report))
    return report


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
