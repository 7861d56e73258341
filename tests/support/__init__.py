"""Builders and references that several test files share."""
