"""Model in, model out: no Qt and no files."""
