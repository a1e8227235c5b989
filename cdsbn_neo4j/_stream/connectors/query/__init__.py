"""A query as a source: each pass asks for the rows since a time, and drops those that it has applied."""

from .passes import EventsQuery, QueryConnector

__all__ = ["EventsQuery", "QueryConnector"]
