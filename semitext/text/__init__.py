"""Tokens, vocabulary and weighting."""
