"""From bytes to text: unpacking, workbooks and encodings; then lines, cells and numbers."""

from .opening import Source, open_text
from .stream import MAX_BYTES, MAX_LINE_BYTES, Text

__all__ = ["MAX_BYTES", "MAX_LINE_BYTES", "Source", "Text", "open_text"]
