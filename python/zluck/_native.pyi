from collections.abc import Callable
from typing import TypeAlias

from ._data import Pieces

_Open: TypeAlias = Callable[[bool, str | None], Pieces]

VERSION: str

def main(arguments: list[str]) -> int: ...
def test(arguments: list[str], open: _Open | None) -> tuple[str, str, str]: ...
def entropy(arguments: list[str], open: _Open | None) -> tuple[str, str]: ...
