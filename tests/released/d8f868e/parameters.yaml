k1: 0.3pi
sigma_delta: 1e-2
bands: [2]
as_published: true
realisations: 4
points: 8
seed: 12
