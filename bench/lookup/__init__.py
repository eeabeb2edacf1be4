"""The look-up table against its peers: `words`, `molecules`, `others` and `updates`."""
