"""Sets of small numbers, each held as a row of 64-bit words."""

from __future__ import annotations

from .jit import Ints, inner, lowest_bit, popcount


@inner
def has_bit(bits: Ints, position: int) -> bool:
    return bool(bits[position >> 6] >> (position & 63) & 1)


@inner
def set_bit(bits: Ints, position: int) -> None:
    bits[position >> 6] |= 1 << (position & 63)


@inner
def clear_bit(bits: Ints, position: int) -> None:
    bits[position >> 6] &= ~(1 << (position & 63))


@inner
def wipe(values: Ints) -> None:
    for i in range(len(values)):
        values[i] = 0


@inner
def list_word(word: int, w: int, into: Ints, count: int) -> int:
    """Add the set bits of word w to a list of `count` positions; return its new length."""
    while word:
        into[count] = w * 64 + lowest_bit(word)
        word &= word - 1
        count += 1
    return count


@inner
def list_bits(bits: Ints, into: Ints) -> int:
    """List the positions of the set bits; return how many there are."""
    count = 0
    for w in range(len(bits)):
        count = list_word(bits[w], w, into, count)
    return count


@inner
def count_common(first: Ints, second: Ints) -> int:
    count = 0
    for w in range(len(first)):
        count += popcount(first[w] & second[w])
    return count


@inner
def copy_rows(source: Ints, target: Ints) -> None:
    for i in range(source.shape[0]):
        for w in range(source.shape[1]):
            target[i, w] = source[i, w]
