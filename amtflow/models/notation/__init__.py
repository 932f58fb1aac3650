"""The networks that choose each note's staff and its written length."""
