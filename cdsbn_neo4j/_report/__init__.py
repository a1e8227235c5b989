"""A page that works offline, and a fragment for notebooks. Both are pure functions of a `data.Report`."""

from .page import render_notebook, render_page, render_picture

__all__ = ["render_notebook", "render_page", "render_picture"]
