"""The flags that say how input is read, for every command that reads some."""

from __future__ import annotations

from .._model import read_option
from .._readers.options import check_options
from .flag_groups import flag_group, parameters_for

with_input_flags = flag_group(
    "read", parameters_for(read_option.BY_NAME.values(), "Input"), lambda given, _: check_options(given)
)
