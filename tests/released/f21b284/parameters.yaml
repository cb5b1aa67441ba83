n_barriers: 12
sigma_u: 1/2
seed: 7
