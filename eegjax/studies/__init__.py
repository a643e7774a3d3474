"""Running and comparing many runs."""
