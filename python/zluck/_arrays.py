"""Reads values that lie in memory: NumPy arrays, and anything else with the buffer protocol.

NumPy is never imported here: only a caller who has imported it can pass its arrays.
"""

import array
import sys
from collections.abc import Iterator
from numbers import Number
from typing import Any

PIECE_BYTES = 1 << 20


def as_numpy(data: Any) -> Any:
    """A pandas table or the like as a NumPy array, and anything else as it is."""
    numpy = sys.modules.get("numpy")
    if numpy is None or not hasattr(data, "__array__") or isinstance(data, numpy.generic | numpy.ma.MaskedArray):
        return data
    return numpy.asarray(data)


def as_block(data: Any, wants_lines: bool = False) -> Any:
    """`data` as a NumPy array or a memoryview, or None if its values cannot be passed on as they lie in memory."""
    if isinstance(data, Number | str) or getattr(data, "ndim", None) == 0:
        return None
    if hasattr(data, "__array__") and "numpy" in sys.modules:
        block = as_numpy(data)
        if wants_lines or block.dtype.kind in "OU":
            return None
        return block.compressed() if hasattr(block, "compressed") else block
    try:
        view = memoryview(data)
    except TypeError:
        return None
    return None if wants_lines and dtype_of(view) else view


def dtype_of(block: Any) -> str | None:
    """The type in which `buffers_of` gives the values, or None for plain bytes, which could hold any format."""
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


def length_of(block: Any) -> int:
    if isinstance(block, memoryview):
        return block.nbytes
    return int(block.size * sys.modules["numpy"].dtype(dtype_of(block)).itemsize)


def buffers_of(block: Any) -> Iterator[memoryview]:
    """The values in row-major order: in place where they lie so, and otherwise copied a piece at a time."""
    if length_of(block) == 0:
        return
    if isinstance(block, memoryview):
        rows = max(PIECE_BYTES * len(block) // block.nbytes, 1)
        for start in range(0, len(block), rows):
            piece = block[start : start + rows]
            yield piece.cast("B") if piece.c_contiguous else memoryview(piece.tobytes())
        return
    flags, step = ["external_loop", "buffered"], max(PIECE_BYTES // block.itemsize, 1)
    walk = sys.modules["numpy"].nditer(
        block, flags, [["readonly", "contig"]], [dtype_of(block)], order="C", casting="same_kind", buffersize=step
    )
    for piece in walk:
        yield memoryview(piece.view("u1"))
