# The piano network, trained on a corpus of real recordings such as MAESTRO. DATA is that corpus.
builder: notes
method: piano
base: null
start: shipped  # null begins from nothing, which another shape of network needs
sound: null
network: {channels: 16, width: 48, spread: 24, early: [1, 2, 1, 4], late: [1, 8, 2, 16]}
clips: {to_train: 3000, in_memory: 100, to_validate: 10}  # whole recordings; a minute takes 8 MB
batches: [[32, 160]]
training: {steps: 100000, rate: 0.002, matrix_rate: 0.004, decay: 0.03, every: 2000}
