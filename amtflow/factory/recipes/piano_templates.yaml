# All of the piano model but its network.
builder: templates
sound_of: piano  # the recipe whose instruments they are taken from
performances: performances  # for the priors
attack_s: 0  # the templates are taken this much later than a piano's
