"""Recordings cut into labelled clips, and their features."""

from eegjax import legacy

__getattr__ = legacy.names_once_in(__name__)
