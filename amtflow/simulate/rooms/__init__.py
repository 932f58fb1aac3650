"""What happens to sound between the instrument and the file."""
