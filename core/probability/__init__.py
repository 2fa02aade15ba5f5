"""Distributions, the map to standard normal space, and sampling."""
