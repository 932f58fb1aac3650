"""Dividing notes among the instruments that `parts=[...]` names."""
