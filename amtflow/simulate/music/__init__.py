"""Pieces, made up or varied."""
