"""A query as a source: each pass asks for the rows since a time, and drops those that it has applied."""

from .source import EventsQuery, QuerySource

__all__ = ["EventsQuery", "QuerySource"]
