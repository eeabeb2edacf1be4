"""Romani, Amit and Amit (2008): one-shot learning with binary synapses."""
