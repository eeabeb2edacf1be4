"""Associative memories for sparse binary patterns, searched while compressed."""
