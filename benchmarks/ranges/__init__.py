"""Ranges whose deals take from each other, under terms for the whole range."""
