"""The flags that say how input is read, for every command that reads some."""

from __future__ import annotations

from .._model import read_option
from .._readers.options import ReadOptions, check_options
from .flag_groups import Values, flag_group, parameters_for


def _checked(given: Values, _: Values) -> ReadOptions:
    columns = list(dict.fromkeys(given.pop("item_column", ())))
    several = {"item_columns": columns} if len(columns) > 1 else {"item_column": next(iter(columns), None)}
    unset = {one.name: None for one in read_option.BY_NAME.values() if given.get(one.name) is one.default}
    return check_options(given | unset | several)


with_input_flags = flag_group("read", parameters_for(read_option.BY_NAME.values(), "Input"), _checked)
