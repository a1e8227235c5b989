"""The ids that a caller gave as numbers, noted while the events are read."""

from pathlib import Path

import pandas as pd

from tests.internals import Reading, Settings


def noted(source, **options):
    own = {}, {}
    list(Reading(source, Settings(options, "events"), own=own))
    return own


def test_only_good_rows_count_and_each_bad_one_is_rejected_once():
    frame = pd.DataFrame({"user": [1, 2, "3"], "item": ["a", 8, 9.0], "weight": [1, 0, 1]})
    assert noted(frame, on_error="skip") == ({"1": 1}, {"9": 9.0})
    assert len(Path("cdsbn-rejects.jsonl").read_text().splitlines()) == 1


def test_a_block_with_only_bad_rows_has_none():
    assert noted([(1, 2), None], on_error="skip") == ({"1": 1}, {"2": 2})


def test_a_file_has_none():
    pd.DataFrame({"user": [1], "item": [2]}).to_parquet("events.parquet")
    assert noted("events.parquet") == ({}, {})
