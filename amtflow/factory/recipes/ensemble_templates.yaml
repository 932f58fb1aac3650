# All of the ensemble model but its network.
builder: templates
sound_of: ensemble  # the recipe whose instruments they are taken from
performances: performances  # for the priors
attack_s: 0.08  # the templates are taken this much later than a piano's
