"""The networks that hear a song: the sung tune among the instruments, and the beats."""
