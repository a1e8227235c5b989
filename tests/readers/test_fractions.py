"""Times with fractions of a second."""

import random

import pytest

from tests.internals import Settings, TimeParser


@pytest.mark.parametrize("seed", range(30))
def test_they_are_read_together_as_they_are_one_by_one(seed):
    rng = random.Random(seed)
    lengths = rng.choice([[3], [6], [9], [0, 1, 7]])
    texts = [
        f"{rng.randrange(10 ** rng.choice([2, 10, 11]))}.{''.join(rng.choices('0123456789', k=rng.choice(lengths)))}"
        for _ in range(20)
    ]
    for values in ([text.rstrip(".") for text in texts], [round(float(text) + 1, 6) for text in texts]):
        together, singly = (TimeParser(Settings({}, "events")) for _ in range(2))
        assert together._decimal_seconds(values) == list(map(singly.convert, values))
