"""Translators, generic searches and the portfolio that races them."""
