"""The export step: a Piece in, files out."""
