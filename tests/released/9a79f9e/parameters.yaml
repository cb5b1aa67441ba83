k1: 0.3pi
l: 2
chain_length: 12
realisations: 4
seed: 12
