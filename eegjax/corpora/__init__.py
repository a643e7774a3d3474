"""Folders and labels to `Recording` and `Event`, one module per corpus."""
