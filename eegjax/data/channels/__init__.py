"""From a file's signals to the channels that a model reads."""

from eegjax import legacy

__getattr__ = legacy.names_once_in(__name__)
