"""An example plug-in for amtflow: a PyTorch network from audio to notes."""
