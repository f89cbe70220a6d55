"""Turns Python data to pieces of bytes that the command's input stages can read.

Arrays go as their own bytes, with their type. Floats and bools are packed likewise. Integers, strings and rows go as
lines of text, so that they are read exactly as if they had been printed and piped in. NumPy is never imported here:
only a caller who has it can pass its arrays.
"""

import array
import inspect
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from itertools import chain, count, islice
from numbers import Number
from typing import Any, SupportsFloat, TypeAlias, TypeVar
from uuid import UUID

Data: TypeAlias = str | os.PathLike[str] | Iterable[Any] | Callable[[], Any]
"""What `test` and `entropy` take: a path, bytes, an array, an open file, any other iterable, or a function."""

T = TypeVar("T")

PIECE_BYTES = 1 << 20
# Without a limit from the caller, a function is called for about this many values. The command's default of 1 GiB
# would be billions of calls for dice.
DEFAULT_VALUES = 1 << 22
# A batch of values grows until making it takes this long, so that a slow source still meets `max_time`.
BATCH_SECONDS = 0.01
MOST_IN_A_BATCH = 1 << 16


@dataclass
class Pieces:
    """The data of one run, as `src/python/data.rs` takes it."""

    name: str
    buffers: Iterator[bytes | memoryview]
    dtype: str | None = None
    """NumPy's name for the type of the values, such as "<f8". Without one, the format is detected."""
    length: int | None = None
    """The bytes in all, where they are known. Such data is read whole, like a file."""


def pieces(data: Any, has_limit: bool, wants_lines: bool, binary_format: str | None) -> Pieces:
    """`wants_lines` and `binary_format` say what the options expect, as `dist="permutation"` and `format="u32"` do."""
    name = f"{getattr(data, '__name__', type(data).__name__)}()" if callable(data) else _kind(data)
    if (block := _block(data, wants_lines)) is not None:
        return Pieces(name, _buffers(block), _dtype(block), _length(block))
    if hasattr(data, "read"):
        return Pieces(str(getattr(data, "name", name)), _contents(data))
    first, items = _peek(_items(data, has_limit, wants_lines))
    while _is_collection(first) and not wants_lines and _block(first, wants_lines) is None:
        first, items = _peek(chain.from_iterable(items))
    if first is _NOTHING:
        return Pieces(name, iter([]))
    # Only whether the length is known decides how much is read, so a rough one serves.
    size = len(data) if isinstance(data, Sized) else None
    if (block := _block(first, wants_lines)) is not None:
        return Pieces(name, _joined(items, _dtype(block)), _dtype(block), size and size * _length(block))
    if _is_collection(first):
        # Each row is written at once, because a shuffle in place returns the same list every time.
        first, items = _peek(" ".join(map(str, row)) for row in items)
    dtype, pack = _packing(first, wants_lines)
    if binary_format is not None and (dtype, binary_format) != ("<f8", "f64"):
        raise ValueError(f"format={binary_format!r} is for bytes and arrays: for numbers, give bits= or range= instead")
    return Pieces(name, map(pack, _batches(items)), dtype, size and size * len(pack([first])))


def _kind(data: object) -> str:
    kind = type(data).__name__
    return {"bytes": kind, "ndarray": "a NumPy array"}.get(kind, f"{'an' if kind[0] in 'aeiouAEIOU' else 'a'} {kind}")


_NOTHING = object()


def _peek(items: Iterator[Any]) -> tuple[Any, Iterator[Any]]:
    first = next(items, _NOTHING)
    return first, items if first is _NOTHING else chain([first], items)


def _is_collection(item: object) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str) and getattr(item, "ndim", None) != 0


def _items(data: Any, has_limit: bool, wants_lines: bool) -> Iterator[Any]:
    """The items of an iterable, or the results of a function."""
    if inspect.isgeneratorfunction(data):
        data = data()
    if isinstance(data, AbstractSet | Mapping) or not (isinstance(data, Iterable) or callable(data)):
        raise TypeError(f"cannot test {_kind(data)}: give bytes, an array, numbers in their order, or a function")
    if isinstance(data, Iterable):
        return iter(_as_array(data) if hasattr(data, "__array__") else data)
    first = data()
    values_a_call = len(first) if isinstance(first, Sized) and _block(first, wants_lines) is None else 1
    calls = count() if has_limit else range(1, DEFAULT_VALUES // max(values_a_call, 1))
    return chain([first], (data() for _ in calls))


def _batches(items: Iterator[T]) -> Iterator[list[T]]:
    size = 1
    while True:
        started = time.perf_counter()
        if not (batch := list(islice(items, size))):
            return
        size = min(2 * size, MOST_IN_A_BATCH) if time.perf_counter() - started < BATCH_SECONDS else max(size // 2, 1)
        yield batch


def _contents(file: Any) -> Iterator[bytes]:
    # A buffered `read` would wait for a whole piece from a slow pipe or port.
    read = getattr(file, "read1", file.read)
    while piece := read(PIECE_BYTES):
        yield piece.encode() if isinstance(piece, str) else piece


def _packing(first: object, wants_lines: bool) -> tuple[str | None, Callable[[list[Any]], bytes]]:
    """The dtype of items like `first`, and how to make bytes of a batch of them."""
    numpy = sys.modules.get("numpy")
    if isinstance(first, bool) or (numpy and isinstance(first, numpy.bool_)):
        if not wants_lines:
            return "|b1", lambda flags: bytes(map(int, flags))
        return None, lambda flags: _lines(map(int, flags))
    if not isinstance(first, SupportsFloat | str | UUID):
        raise TypeError(f"cannot test items such as {first!r:.60}: give numbers, strings, bytes or arrays")
    if not wants_lines and (isinstance(first, float) or (numpy and isinstance(first, numpy.floating))):
        return "<f8" if sys.byteorder == "little" else ">f8", lambda numbers: array.array("d", numbers).tobytes()
    return None, _lines


def _lines(items: Iterable[object]) -> bytes:
    return ("\n".join(map(str, items)) + "\n").encode()


def _as_array(data: Any) -> Any:
    numpy = sys.modules["numpy"]
    return data.compressed() if isinstance(data, numpy.ma.MaskedArray) else numpy.asarray(data)


def _block(data: Any, wants_lines: bool) -> Any:
    """`data` as a NumPy array or a memoryview, if its values lie in memory as bytes that can be passed on."""
    if isinstance(data, Number | str) or getattr(data, "ndim", None) == 0:
        return None
    if hasattr(data, "__array__") and "numpy" in sys.modules:
        block = _as_array(data)
        return None if wants_lines or block.dtype.kind in "OU" else block
    try:
        view = memoryview(data)
    except TypeError:
        return None
    # An array.array of bytes holds numbers, where other bytes could hold any format.
    return None if wants_lines and (view.itemsize > 1 or isinstance(data, array.array)) else view


def _dtype(block: Any) -> str | None:
    """The type in which `_buffers` gives the values."""
    if isinstance(block, memoryview):
        code = block.format.lstrip("@=<>!")
        if code in ("B", "c") and not isinstance(block.obj, array.array):
            return None
        is_big = block.format[0] in ">!" or (block.format[0] != "<" and sys.byteorder == "big")
        kinds = dict.fromkeys("bhilqn", "i") | dict.fromkeys("BHILQN", "u") | dict.fromkeys("efd", "f") | {"?": "b"}
        return f"{'>' if is_big else '<'}{kinds.get(code, 'V')}{block.itemsize}"
    if block.dtype.kind == "f":
        return "<f4" if block.itemsize <= 4 else "<f8"
    return str(block.dtype.newbyteorder("<").str)


def _length(block: Any) -> int:
    if isinstance(block, memoryview):
        return block.nbytes
    return int(block.size * sys.modules["numpy"].dtype(_dtype(block)).itemsize)


def _buffers(block: Any) -> Iterator[memoryview]:
    """The values in row-major order: in place where they lie so, and otherwise copied a piece at a time."""
    if _length(block) == 0:
        return
    if isinstance(block, memoryview):
        rows = max(PIECE_BYTES * len(block) // block.nbytes, 1)
        for start in range(0, len(block), rows):
            piece = block[start : start + rows]
            yield piece.cast("B") if piece.c_contiguous else memoryview(piece.tobytes())
        return
    flags, step = ["external_loop", "buffered"], max(PIECE_BYTES // block.itemsize, 1)
    walk = sys.modules["numpy"].nditer(
        block, flags, [["readonly", "contig"]], [_dtype(block)], order="C", casting="same_kind", buffersize=step
    )
    for piece in walk:
        yield memoryview(piece.view("u1"))


def _joined(items: Iterator[Any], dtype: str | None) -> Iterator[bytes | memoryview]:
    """The bytes of many blocks. Each is read before the next is asked for, as a source may reuse its buffer."""
    gathered, due = bytearray(), time.perf_counter()
    for number, item in enumerate(items, 1):
        if type(item) is bytes and dtype is None and len(item) <= PIECE_BYTES:
            buffers: Iterable[bytes | memoryview] = (item,)
        elif (block := _block(item, False)) is not None and _dtype(block) == dtype:
            buffers = _buffers(block)
        else:
            raise ValueError(f"item {number} of the data is {_kind(item)} unlike the first: give all in one type")
        for buffer in buffers:
            gathered += buffer
            if len(gathered) >= PIECE_BYTES or time.perf_counter() > due:
                yield memoryview(gathered)
                gathered, due = bytearray(), time.perf_counter() + BATCH_SECONDS
    yield memoryview(gathered)
