"""A quick count of the positions in a large text, so that one past the limit is refused at once."""

from collections.abc import Callable

from mbsviz.files.source import BLOCK_BYTES, Input
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_POINTS

_SAMPLE = 2**23
_PLAIN = bytes.maketrans(b"123456789\t\r", b"000000000 \n")


def marks(*wanted: bytes, ignored: bytes = b"") -> Callable[[bytes], int]:
    """What counts these marks, once the `ignored` bytes are taken out."""
    return lambda block: sum(map(block.translate(None, ignored).count, wanted))


def check(source: Input, count: Callable[[bytes], int], found: int = 0) -> None:
    """`count` is given blocks in which every digit is 0, and must not find too many in them.

    `found` have been read from elsewhere.
    """
    if found + source.size // 2 <= MAX_POINTS:
        return
    position = source.file.tell()
    source.file.seek(0)
    while block := source.file.read(4 * BLOCK_BYTES):
        if (found := found + count(block.translate(_PLAIN))) > MAX_POINTS:
            raise InputError(f"The file has more points than the limit of {MAX_POINTS:,}.")
        if (done := source.file.tell()) > _SAMPLE and 2 * found * source.size < MAX_POINTS * done:
            break  # it is far from the limit, so the count is not worth its time
        source.report()
    source.file.seek(position)
