"""Dubreuil, Amit and Brunel (2014): the capacity of stochastic binary synapses."""
