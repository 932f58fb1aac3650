"""What analyze and estimate give: the kinds of frames and of evidence."""
