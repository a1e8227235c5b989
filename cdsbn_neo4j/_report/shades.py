"""The few steps in which a picture shows weights, and their legend."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable

from .markup import Html, tag

_STEPS = 5


class Shades:
    """Up to five ranges of weights, numbered from 1 (light) to 5 (heavy), on a logarithmic scale."""

    def __init__(self, weights: Iterable[int]) -> None:
        self._weights = sorted(set(weights))
        self._starts = self._weights
        if len(self._weights) > _STEPS:
            least, most = self._weights[0], self._weights[-1]
            bounds = (least * (most / least) ** (step / _STEPS) for step in range(1, _STEPS))
            firsts = (next((w for w in self._weights if w >= bound), most) for bound in bounds)
            self._starts = sorted({least, *firsts})

    def of(self, weight: int) -> int:
        if len(self._starts) == 1:
            return _STEPS - 1
        return 1 + (bisect_right(self._starts, weight) - 1) * (_STEPS - 1) // (len(self._starts) - 1)

    def legend(self, name: str) -> Html:
        keys = []
        for start in self._starts:
            shade = self.of(start)
            end = max(weight for weight in self._weights if self.of(weight) == shade)
            text = f"{start:,}" if start == end else f"{start:,}–{end:,}"
            keys.append(tag("span", tag(f"i.cd-shade{shade}"), text))
        return tag("span.cd-legend", name, *keys)
