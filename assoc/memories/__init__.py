"""The memories: thin classes over the matrix layer."""
