"""The settings that shape what is stored about a graph. None of them changes an answer."""

from __future__ import annotations

import zlib
from collections.abc import Iterable
from dataclasses import dataclass

# Weights count up to this in X and Y, and scores up to this in the bounds, so that nothing overflows.
# A score of capped weights is at least min(score, CAP), so pruning by min(sigma, CAP) is safe for any sigma.
CAP = 1_000_000


@dataclass(frozen=True)
class Layout:
    hub_limit: int = 64
    bits: int = 1024
    fanout: int = 32

    def bit_vector(self, folded_keywords: Iterable[str]) -> list[int]:
        """The positions of the keywords' bits. They are stored, so the hash must never change."""
        return sorted({zlib.crc32(word.encode()) % self.bits for word in folded_keywords})
