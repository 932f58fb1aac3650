variant: confident
threshold: 0.5  # higher keeps fewer notes
