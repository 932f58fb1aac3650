"""`method=auto`: listening to a recording, and giving each passage to the method that suits it."""
