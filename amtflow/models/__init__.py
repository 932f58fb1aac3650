"""The learned models, a folder each: what it sees, what is stored of it, and how its outputs are read."""
