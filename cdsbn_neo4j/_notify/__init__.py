"""Sending a change to a program or a person. Nothing here shows or keeps an address or a secret."""

from .chat import Chat
from .sender import Message, RefusedError, Sender, UnavailableError

__all__ = ["Chat", "Message", "RefusedError", "Sender", "UnavailableError"]
