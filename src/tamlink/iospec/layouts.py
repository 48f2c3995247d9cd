"""Byte layouts of formats, and the proof that they are injective and disjoint (section 4.3.3)."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice

_LONGEST = 2**16
"""Bytes in one field of fixed size."""

_MOST_FIELDS = 256


@dataclass(frozen=True)
class Tag:
    content: bytes


@dataclass(frozen=True)
class Fixed:
    size: int


@dataclass(frozen=True)
class Prefixed:
    """An argument behind its length, which takes `width` bytes, the most significant first."""

    width: int


@dataclass(frozen=True)
class Rest:
    """An argument of any length."""


Field = Tag | Fixed | Prefixed | Rest


@dataclass(frozen=True)
class Layout:
    fields: tuple[Field, ...]
    outer: bool = False
    """Whether it may overlap other layouts, as it stands only at the outside of messages."""

    @property
    def arity(self) -> int:
        return sum(not isinstance(field, Tag) for field in self.fields)


def parse_layout(fields: Sequence[int | str]) -> Layout:
    outer = bool(fields) and str(fields[0]).strip() == "outer"
    fields = fields[1:] if outer else fields
    if not fields or isinstance(fields, str):
        raise ValueError('a layout is a list of fields, such as ["tag 00", 32, "rest"]')
    if len(fields) > _MOST_FIELDS:
        raise ValueError(f"a layout has at most {_MOST_FIELDS} fields")
    return Layout(tuple(_parse_field(field) for field in fields), outer)


def _parse_field(field: int | str) -> Field:
    match str(field).split():
        case [size] if re.fullmatch(r"[0-9]{1,7}", size) and 0 < int(size) <= _LONGEST:
            return Fixed(int(size))
        case ["tag", *digits] if re.fullmatch(r"([0-9a-fA-F]{2})+", "".join(digits)):
            return Tag(bytes.fromhex("".join(digits)))
        case ["prefixed", width] if re.fullmatch("[1-8]", width):
            return Prefixed(int(width))
        case ["rest"]:
            return Rest()
        case ["outer"]:
            raise ValueError("`outer` is no field: it comes first, and once")
    raise ValueError(
        f"{field!r} is not a field: write a size from 1 to {_LONGEST}, `tag HEX` with two digits "
        "for each byte, `prefixed N` with N from 1 to 8, or `rest`"
    )


def is_injective(layout: Layout) -> bool:
    """Return whether a parser finds each field's end: no varying length may follow `rest`."""
    varying = [field for field in layout.fields if isinstance(field, Prefixed | Rest)]
    return Rest() not in varying[:-1]


def are_disjoint(one: Layout, other: Layout) -> bool:
    """Return True if lengths, or bytes that differ at the same place, prove them disjoint."""
    (low, high), (other_low, other_high) = _lengths(one.fields), _lengths(other.fields)
    if high < other_low or other_high < low:
        return True
    if _differ(_head(one.fields, backwards=True).known, _head(other.fields, backwards=True).known):
        return True
    head, other_head = _head(one.fields), _head(other.fields)
    if _differ(head.known, other_head.known):
        return True
    # Equal length fields at the same place have the same value, so both go on from the same byte.
    rest, other_rest = one.fields[head.fields :], other.fields[other_head.fields :]
    if head.size == other_head.size and rest[:1] == other_rest[:1] and rest[:1] != (Rest(),):
        return bool(rest) and are_disjoint(Layout(rest[1:]), Layout(other_rest[1:]))
    return False


def common_message(*layouts: Layout) -> tuple[bytes, list[tuple[int, ...]]] | None:
    """Find bytes that one layout or two read in two ways, with each reading's argument sizes.

    The search is bounded: only `are_disjoint` and `is_injective` show that there are none.
    """
    first, second = layouts[0], layouts[-1]
    shortest = int(max(_lengths(layout.fields)[0] for layout in layouts))
    for total in range(shortest, shortest + 300):
        breadth = 64 if total < shortest + 8 else 4
        others = list(islice(_readings(second.fields, total), breadth))
        for sizes, known in islice(_readings(first.fields, total), breadth):
            for other_sizes, other_known in others:
                if (len(layouts) == 2 or sizes != other_sizes) and not _differ(known, other_known):
                    message = bytearray(total)
                    for offset, byte in (known | other_known).items():
                        message[offset] = byte
                    return bytes(message), [sizes, other_sizes]
    return None


def show_bytes(message: bytes) -> str:
    """Write bytes in hexadecimal, with long runs counted: `01 00*32`."""
    runs = ((f"{byte:02x}", len(list(run))) for byte, run in groupby(message))
    text = " ".join(f"{byte}*{n}" if n > 3 else " ".join([byte] * n) for byte, n in runs)
    return text or "(empty)"


@dataclass(frozen=True)
class _Head:
    """The fields before the first of varying length."""

    fields: int
    size: int
    known: dict[int, int]


def _head(fields: tuple[Field, ...], backwards: bool = False) -> _Head:
    size, count = 0, 0
    known: dict[int, int] = {}
    for field in reversed(fields) if backwards else fields:
        if isinstance(field, Prefixed | Rest):
            break
        if isinstance(field, Tag):
            known.update(enumerate(field.content[::-1] if backwards else field.content, size))
        size, count = size + int(_lengths((field,))[0]), count + 1
    return _Head(count, size, known)


def _differ(one: dict[int, int], other: dict[int, int]) -> bool:
    return any(other.get(offset, byte) != byte for offset, byte in one.items())


def _lengths(fields: tuple[Field, ...]) -> tuple[float, float]:
    """Return the lengths of the shortest and the longest message."""
    low: float = 0
    high: float = 0
    for field in fields:
        match field:
            case Tag(content):
                low, high = low + len(content), high + len(content)
            case Fixed(size):
                low, high = low + size, high + size
            case Prefixed(width):
                low, high = low + width, high + width + 256**width - 1
            case Rest():
                high = float("inf")
    return low, high


def _readings(
    fields: tuple[Field, ...], total: int, offset: int = 0
) -> Iterator[tuple[tuple[int, ...], dict[int, int]]]:
    """Yield each way to fill `total` bytes: the arguments' sizes, and the bytes this fixes."""
    low, high = _lengths(fields)
    if not low <= total <= high:
        return
    if not fields:
        yield (), {}
        return
    field, rest = fields[0], fields[1:]
    (own_low, own_high), (rest_low, rest_high) = _lengths((field,)), _lengths(rest)
    for used in range(
        int(max(own_low, total - rest_high)), int(min(own_high, total - rest_low)) + 1
    ):
        match field:
            case Tag(content):
                own: tuple[int, ...] = ()
            case Prefixed(width):
                own, content = (used - width,), (used - width).to_bytes(width)
            case _:
                own, content = (used,), b""
        for sizes, known in _readings(rest, total - used, offset + used):
            yield own + sizes, dict(enumerate(content, offset)) | known
