"""Choosing a return model: what a series looks like, and how models rank on it, in sample and out."""
