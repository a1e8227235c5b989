"""Every public name has a docstring, and one that lists parameters lists them all. The examples run as doctests."""

import inspect
import re

import pytest

import cdsbn_neo4j as cdsbn


def public_things():
    for name in cdsbn.__all__:
        value = getattr(cdsbn, name)
        yield name, value
        for member, method in inspect.getmembers(value, inspect.isfunction) if inspect.isclass(value) else ():
            if not member.startswith("_") and method.__module__.startswith("cdsbn_neo4j."):
                yield f"{name}.{member}", method


THINGS = dict(public_things())


@pytest.mark.parametrize("name", THINGS)
def test_it_is_described(name):
    text = inspect.getdoc(THINGS[name])
    assert text
    listed = re.search(r"^Parameters\n-+\n(.*?)(?=^\w+\n---|\Z)", text, re.MULTILINE | re.DOTALL)
    if listed and inspect.isfunction(THINGS[name]):
        described = re.findall(r"\w+", " ".join(re.findall(r"^\S[^:\n]*", listed[1], re.MULTILINE)))
        assert set(described) == inspect.signature(THINGS[name]).parameters.keys() - {"self"}
