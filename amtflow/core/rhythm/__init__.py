"""Musical time: onsets, beats, tempo maps and ticks."""
