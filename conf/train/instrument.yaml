variant: instrument
synthetic_minutes: 20  # of made-up music played on isolated notes; more fits better and takes longer; 0 fits the templates only
copies: 4  # varied copies of each labelled recording; more fit better and take longer
epochs: 2  # passes over the examples; more fit the instrument closer, and then learn the examples by heart
learning_rate: 0.0004  # of the judge; higher learns faster, and less steadily
blend: 0.65  # the judge's share against the network; higher fits the examples' music closer, and other music less
seed: 0
