"""Results as HTML: a page that works offline, and a fragment for notebooks.

Both are pure functions of the plain data that `data.Report` describes. Python draws each picture
once, for both; the page's scripts only add choosing, sorting, searching and the timeline.
"""

from .notebook import render_notebook
from .page import render_page

__all__ = ["render_notebook", "render_page"]
