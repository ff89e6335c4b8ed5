from ._text.numbers import *  # noqa: F403
