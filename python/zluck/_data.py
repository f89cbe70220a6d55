"""Turns Python data to pieces of bytes that the command's input stages can read.

Arrays go as their own bytes, with their type. Floats and bools are packed likewise. Integers, strings and rows go as
lines of text, so that they are read exactly as if they had been printed and piped in.
"""

import array
import inspect
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from itertools import chain, count, islice
from typing import Any, SupportsFloat, TypeAlias, TypeVar
from uuid import UUID

from ._arrays import PIECE_BYTES, as_block, as_numpy, buffers_of, dtype_of, length_of

Data: TypeAlias = str | os.PathLike[str] | Iterable[Any] | Callable[[], Any]
"""What `test` and `entropy` take: a path, bytes, an array, an open file, any other iterable, or a function."""

Batch = TypeVar("Batch", bound=Sized)

# Without a limit from the caller, a function is called for about this many values. The command's default of 1 GiB
# would be billions of calls for dice.
DEFAULT_VALUES = 1 << 22
# A batch grows until making it takes this long, so that a slow source still meets `max_time`.
BATCH_SECONDS = 0.01
MOST_IN_A_BATCH = 1 << 16
# Random bytes are all printable for this long with a chance of 1e-28.
BYTES_THAT_SHOW_TEXT = 64
# A wider array is taken for batches of single values, not for vectors.
MOST_COLUMNS = 256
NOTHING = object()


@dataclass
class Pieces:
    """The data of one run, as `src/python/data.rs` takes it."""

    name: str
    buffers: Iterator[bytes | memoryview]
    dtype: str | None = None
    """NumPy's name for the type of the values, such as "<f8". Without one, the format is detected."""
    length: int | None = None
    """Roughly the bytes in all, if the data is known to end. It is then read whole, like a file."""


def pieces(data: Any, wants_lines: bool, binary_format: str | None, *, has_limit: bool, are_samples: bool) -> Pieces:
    """Opens `data`.

    Args:
        data: What the caller gave.
        wants_lines: The options describe text, as `dist="permutation"` and `alphabet=` do.
        binary_format: The binary format that the options name, such as "u32".
        has_limit: The options say how much to read.
        are_samples: Bytes are raw samples, even if they happen to be printable.
    """
    name = f"{getattr(data, '__name__', type(data).__name__)}()" if callable(data) else _kind(data)
    if (block := as_block(data, wants_lines)) is not None:
        return Pieces(name, buffers_of(block), _agreed(dtype_of(block), binary_format), length_of(block))
    if hasattr(data, "read"):
        return Pieces(str(getattr(data, "name", name)), _contents(data))
    size = len(data) if isinstance(data, Sized) else None
    first, items = _peek(_items(data, has_limit, wants_lines))
    while _is_batch(first, wants_lines):
        first, items = _peek(chain.from_iterable(map(as_numpy, items)))
    if first is NOTHING:
        return Pieces(name, iter([]))
    if isinstance(first, bytes) and binary_format is None and not are_samples:
        first, items = _peek(_decoded_if_tokens(items))
    if (block := as_block(first, wants_lines)) is not None:
        dtype = _agreed(dtype_of(block), binary_format)
        return Pieces(name, _joined(items, dtype), dtype, size and size * length_of(block))
    if _is_collection(first):
        # Each row is written at once, because a shuffle in place returns the same list every time.
        first, items = _peek(map(_row, chain(_heading(data), items)))
    dtype, pack = _packing(first, wants_lines)
    if binary_format is not None and dtype is None:
        raise ValueError(f"format={binary_format!r} is for bytes: for integers, give bits= or range= instead")
    batches = _batches(lambda most: list(islice(items, most)), MOST_IN_A_BATCH)
    return Pieces(name, map(pack, batches), _agreed(dtype, binary_format), size and size * len(pack([first])))


def has_rows(*samples: Any) -> bool:
    """Whether the samples that are in memory are tables, or lists of rows, with one width of 2 or more."""
    widths = {_width(sample) for sample in samples if isinstance(sample, Sized) and not isinstance(sample, str)}
    return len(widths) == 1 and 2 <= widths.pop() <= MOST_COLUMNS


def _width(sample: Any) -> int:
    if hasattr(sample, "shape"):
        return int(sample.shape[1]) if len(sample.shape) == 2 else 1
    first = next(iter(sample), None) if isinstance(sample, Iterable) else None
    return len(first) if isinstance(first, Sized) and not isinstance(first, str | bytes) else 1


def _kind(data: object) -> str:
    kind = type(data).__name__
    return {"bytes": kind, "ndarray": "a NumPy array"}.get(kind, f"{'an' if kind[0] in 'aeiouAEIOU' else 'a'} {kind}")


def _agreed(dtype: str | None, binary_format: str | None) -> str | None:
    """`dtype`, unless the options name another type: its bytes, cut differently, would fail a good source."""
    if dtype and binary_format and (bits := 8 * int(re.sub(r"\D", "", dtype) or 1)) > 8:
        own = f"{'f' if dtype[1] == 'f' else 'u'}{bits}"
        if binary_format not in (own, f"{own}be" if dtype[0] == ">" else own):
            raise ValueError(f"the values are {own}, not {binary_format}: leave out format=, and give bits= or range=")
    return dtype


def _peek(items: Iterator[Any]) -> tuple[Any, Iterator[Any]]:
    first = next(items, NOTHING)
    return first, items if first is NOTHING else chain([first], items)


def _is_collection(item: object) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str) and getattr(item, "ndim", None) != 0


def _is_batch(item: Any, wants_lines: bool) -> bool:
    """Whether to read the parts of `item` one by one. Where lines are wanted, a row of scalars stays together."""
    if not _is_collection(item) or as_block(item, wants_lines) is not None:
        return False
    return not wants_lines or (isinstance(item, Sized) and any(map(_is_collection, islice(as_numpy(item), 1))))


def _items(data: Any, has_limit: bool, wants_lines: bool) -> Iterator[Any]:
    """The items of an iterable, or the results of a function."""
    if inspect.isgeneratorfunction(data):
        data = data()
    if isinstance(data, AbstractSet | Mapping) or not (isinstance(data, Iterable) or callable(data)):
        raise TypeError(f"cannot test {_kind(data)}: give bytes, an array, numbers in their order, or a function")
    if isinstance(data, Iterable):
        return chain(as_numpy(data))
    first = data()
    values_a_call = len(first) if isinstance(first, Sized) and as_block(first, wants_lines) is None else 1
    calls = count() if has_limit else range(1, DEFAULT_VALUES // max(values_a_call, 1))
    return chain([first], (data() for _ in calls))


def _batches(take: Callable[[int], Batch | None], most: int) -> Iterator[Batch]:
    """What `take` gives, until that is empty. None means that a non-blocking file has nothing yet."""
    size = 1
    while True:
        started = time.perf_counter()
        if (batch := take(size)) is None:
            time.sleep(BATCH_SECONDS)
        elif len(batch) == 0:
            return
        else:
            size = min(2 * size, most) if time.perf_counter() - started < BATCH_SECONDS else max(size // 2, 1)
            yield batch


def _contents(file: Any) -> Iterator[bytes]:
    return (piece.encode() if isinstance(piece, str) else piece for piece in _batches(file.read, PIECE_BYTES))


def _decoded_if_tokens(items: Iterator[Any]) -> Iterator[Any]:
    """Strings, if the items are printable words such as b"12345", which would run together as bytes."""
    head: list[Any] = []
    for item in items:
        head.append(item)
        if not (isinstance(item, bytes) and re.fullmatch(b"[!-~]+", item)):
            break
        if sum(map(len, head)) >= BYTES_THAT_SHOW_TEXT:
            return (token.decode("latin-1") for token in chain(head, items))
    return chain(head, items)


def _heading(table: Any) -> list[list[str]]:
    """The names of a pandas table's columns, if they could not be taken for values."""
    names = list(getattr(table, "columns", []))
    return [names] if names and all(isinstance(name, str) and re.search("[A-Za-z]", name) for name in names) else []


def _row(row: Any) -> str:
    # Python's own numbers print all of their digits, where NumPy's narrow floats print only a few.
    return "\t".join(map(str, row.tolist() if hasattr(row, "tolist") else row))


def _packing(first: object, wants_lines: bool) -> tuple[str | None, Callable[[list[Any]], bytes]]:
    """The dtype of items like `first`, and how to make bytes of a batch of them."""
    numpy = sys.modules.get("numpy")
    if not isinstance(first, SupportsFloat | str | UUID):
        raise TypeError(f"cannot test items such as {first!r:.60}: give numbers, strings, bytes or arrays")
    if isinstance(first, bool) or (numpy and isinstance(first, numpy.bool_)):
        if wants_lines:
            return None, lambda flags: _lines(map(int, flags))
        return "|b1", lambda flags: bytes(map(int, flags))
    if isinstance(first, float) or (numpy and isinstance(first, numpy.floating)):
        if wants_lines:
            return None, lambda numbers: _lines(map(float, numbers))
        return "<f8" if sys.byteorder == "little" else ">f8", lambda numbers: array.array("d", numbers).tobytes()
    return None, _lines


def _lines(items: Iterable[object]) -> bytes:
    return ("\n".join(map(str, items)) + "\n").encode()


def _joined(items: Iterator[Any], dtype: str | None) -> Iterator[memoryview]:
    """The bytes of many blocks. Each is read before the next is asked for, as a source may reuse its buffer."""
    gathered, due = bytearray(), time.perf_counter()
    for number, item in enumerate(items, 1):
        if type(item) is bytes and dtype is None and len(item) <= PIECE_BYTES:
            buffers: Iterable[bytes | memoryview] = (item,)
        elif (block := as_block(item)) is not None and dtype_of(block) == dtype:
            buffers = buffers_of(block) if length_of(block) else (b"",)
        else:
            raise ValueError(f"item {number} of the data is {_kind(item)} unlike the first: give all in one type")
        for buffer in buffers:
            gathered += buffer
            if len(gathered) >= PIECE_BYTES or time.perf_counter() > due:
                yield memoryview(gathered)
                gathered, due = bytearray(), time.perf_counter() + BATCH_SECONDS
    yield memoryview(gathered)
