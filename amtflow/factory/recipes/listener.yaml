builder: listener
asset: listener.h5
shares:  # of the clips. The performers are those of the recipes piano, ensemble, melody and song
  {nothing: 33, talk: 13, piano: 35, plain piano: 22, guitar: 22, bass: 2, parts: 9, organ: 2.5, duo: 2, harp: 4.5,
   sonata: 5, soloist: 8, sampled: 59, modelled: 3, whistle: 2, synthesiser: 3.5, voice: 20, choir: 15,
   plain song: 6, song: 33}
clips: 3000  # each gives two to four excerpts of 3 s, and a song about ten
start: shipped  # whose weights it begins with; null needs about 4000 steps
width: 40
dilations: [1, 2, 4, 8]
batch: 24
jitter: 0.15
steps: 2200
rate: 0.003
matrix_rate: 0.005
decay: 0.2
