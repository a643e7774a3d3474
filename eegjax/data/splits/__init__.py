"""Which clips train, validate and test."""

from eegjax import legacy

__getattr__ = legacy.names_once_in(__name__)
