"""Made-up music and sound to train on."""
