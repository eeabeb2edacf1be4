"""Sacramento and Wichert: Willshaw learning for familiarity."""
