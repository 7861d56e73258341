"""Sizes from bills and from three months, beside those from the whole year."""
