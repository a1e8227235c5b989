"""The flags that write a command's result onto the user's own nodes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._model import option
from .._model.errors import InputError
from .._model.write_back import targets
from .flag_groups import Values, flag_group, parameters_for
from .options import connected
from .terminal import say

if TYPE_CHECKING:
    from .. import Communities, Rings


def _checked(flags: Values, _: Values) -> Values:
    if len(flags) == 1:
        raise InputError("Give both flags, as in --write-to Customer.id --write-property ring.")
    if flags:
        targets(**flags)
    return flags


with_write_flags = flag_group(
    "write", parameters_for([option.WRITE_TO, option.WRITE_PROPERTY], "Write back"), _checked
)


def write_back(result: Communities | Rings, write: Values) -> None:
    if write:
        with connected() as db:
            say(str(db.write_back(result, **write)))
