"""What training takes, and the parts of a model that hold no network."""
