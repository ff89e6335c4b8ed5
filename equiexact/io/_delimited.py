from ._text.delimited import *  # noqa: F403
