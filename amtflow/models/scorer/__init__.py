"""The note scorer: perceptrons that weigh, time and end the notes that least squares proposes."""
