"""The perceptrons that version 0.1.0 used in place of a note network. Kept only to run the models that users stored."""
