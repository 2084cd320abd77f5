"""Demand for a range: the kinds of deal that it has run, what each sells, and what each takes."""
