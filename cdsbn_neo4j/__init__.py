"""Find tight groups of users in a stream of user-item events."""

__version__ = "0.1.0"
