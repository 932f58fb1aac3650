"""The HTML page, on which a transcription is seen, heard and mended."""
