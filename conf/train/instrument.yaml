variant: instrument
synthetic_minutes: 20  # of made-up music played on isolated notes; more fits better and takes longer; 0 fits the templates only
copies: 6  # varied copies of each labelled recording; more fit better and take longer
epochs: 3  # passes over the examples; more fit the instrument closer, and then learn the examples by heart
learning_rate: 0.0004  # higher moves further from the shipped scorer
seed: 0
