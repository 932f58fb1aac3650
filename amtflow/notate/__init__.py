"""The notate step: Notes in, a Score out."""
