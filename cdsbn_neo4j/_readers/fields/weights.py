"""Weights, which are whole and positive however they were spelled."""

from __future__ import annotations

import numbers
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

from ..._model import read_option
from ..._model.limits import MAX_WEIGHT
from ..blocks import cell_text
from ..settings import Settings
from .cells import BadValue

_PLAIN = re.compile(r"[+-]?([0-9]{1,40}(\.[0-9]{0,40})?|\.[0-9]{1,40})([eE][+-]?[0-9]{1,3})?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,'’ ])[0-9]{3}(?:\1[0-9]{3})*(?!\1)([.,][0-9]+)?")
_ROUNDING_ERROR = Fraction(1, 10**9)


class WeightParser:
    def __init__(self, settings: Settings, local_numbers: bool) -> None:
        self._scale = Fraction(str(settings.get("weight_scale") or 1))
        self._unscaled = self._scale == 1
        self._round = settings.get("round_weights")
        self._mark = {"point": ".", "comma": ","}.get(settings.get("decimal"))
        self._point_is_decimal = not local_numbers and settings.given("decimal") != "comma"

    def convert(self, value: object) -> int:
        if value is None:
            return 1
        if type(value) is int and self._unscaled and 0 < value <= MAX_WEIGHT:
            return value
        exact = self._number(value) * self._scale
        if exact <= 0:
            raise BadValue(f"is not positive. Use a weight of 1 or more, {_or_ignore()}")
        whole = max(int(exact + Fraction(1, 2)), 1)
        if whole > MAX_WEIGHT:
            raise BadValue(
                f"is over the limit of {MAX_WEIGHT:,} for a weight. "
                f"Scale it down with {read_option.WEIGHT_SCALE} or, if it is a time, pass {read_option.TIME_COLUMN}."
            )
        if abs(exact - whole) > _ROUNDING_ERROR and not self._round:
            raise BadValue(
                f"is not a whole number{'' if self._unscaled else ' once scaled'}. Multiply weights with "
                f"{read_option.WEIGHT_SCALE} (2 for half stars), "
                f"round them with {read_option.ROUND_WEIGHTS}, {_or_ignore()}"
            )
        return whole

    def _number(self, value: object) -> Fraction:
        text = ""
        if type(value) is str:
            if not value.strip():
                raise BadValue(f"is empty. Fill it in, {_or_ignore()}")
            text = self._with_point(
                unicodedata.normalize("NFKC", value.strip()) if len(value.strip()) < 100 else ""
            )
        elif isinstance(value, str | numbers.Real | Decimal) and not isinstance(value, bool):
            text = cell_text(float(value) if isinstance(value, Fraction) else value)
        if not _PLAIN.fullmatch(text):
            raise BadValue(f"is not a number. Use a weight of 1 or more, {_or_ignore()}")
        return Fraction(text)

    def _with_point(self, text: str) -> str:
        """The number with a decimal point and no separator of thousands."""
        if _EITHER.fullmatch(text):
            mark = text[-4]
            if mark == self._mark or (mark == "." and self._point_is_decimal):
                return text.replace(mark, ".")
            if self._mark is None:
                raise BadValue(
                    f"is ambiguous: '{mark}' may mark decimals or thousands. "
                    f"Say which sign marks decimals with {read_option.DECIMAL('point')} or "
                    f"{read_option.DECIMAL('comma')}."
                )
        if grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        return text.replace(",", ".")


def _or_ignore() -> str:
    return f"or ignore all weights with {read_option.WEIGHT_COLUMN('none')}."
