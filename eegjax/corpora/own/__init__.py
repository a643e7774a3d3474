"""A user's own recordings, labelled by tables or by the annotations inside them."""

from eegjax.corpora.own.folder import read, recognise

__all__ = ["read", "recognise"]
