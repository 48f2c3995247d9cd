"""The default wire format. docs/library.md is its normative description."""

from tamlink.iospec.layouts import Fixed, Layout, Prefixed, Tag

LIMIT = 65535
"""The most bytes in a message that is sent, received or parsed."""

FRESH_SIZE = 32

FRAME = 4
"""Bytes in the length that precedes a message on a stream."""

NAME = Layout((Tag(b"name'"), Prefixed(4)))
NUMBER = Layout((Tag(b"nat'"), Fixed(8)))


def label(symbol: str) -> bytes:
    """Return the symbol's tag. No tag starts another, as no symbol holds a bracket or a quote."""
    return f"{symbol}(".encode()


def record(symbol: str, arity: int) -> Layout:
    """Return the default layout: the symbol's tag, and each argument behind its length."""
    return Layout((Tag(label(symbol)), *[Prefixed(4)] * arity))


def fresh(size: int) -> Layout:
    """Return the layout of a fresh value in a model whose roles have to recognise one."""
    return Layout((Tag(b"fresh'"), Fixed(size)))


def name(text: str) -> bytes:
    content = text.encode()
    return b"name'" + len(content).to_bytes(4) + content


def number(value: int) -> bytes:
    return b"nat'" + value.to_bytes(8)


def shortest(layout: Layout) -> int:
    """Return the size of the layout's message when every argument of varying size is empty."""
    size = 0
    for field in layout.fields:
        match field:
            case Tag(content):
                size += len(content)
            case Fixed(width) | Prefixed(width):
                size += width
    return size
