"""Whole labelled training clips."""
