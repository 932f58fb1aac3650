"""Reading tables of notes and beats."""
