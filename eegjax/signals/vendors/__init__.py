"""What each maker's format needs beyond a library's reader."""
