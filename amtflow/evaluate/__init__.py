"""The evaluate step: estimated notes and scores measured against references."""
