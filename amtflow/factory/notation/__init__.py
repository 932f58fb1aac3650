"""Training the networks for staves and lengths."""
