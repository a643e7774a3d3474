"""One signal file to samples."""
