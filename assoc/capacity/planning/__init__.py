"""Choose a memory's sizes before it exists.

`search` tries shapes, asking `forecast` whether each meets the error and `footprint` for its bytes.
"""
