# yaml-language-server: $schema=../schema.json
# A Lennard-Jones fluid with a bath on each particle, one of which is tagged.
studies:
  - name: langevin_particles
    system:
      kind: langevin_particles
      particles: 108
      density: 0.6
      potential: {kind: lj_cut, epsilon: 1, sigma: 1, cutoff: 2.5}
      mass: 2
      friction: 1
    run: {replicas: 8, dt: 0.005, duration: 1200, sample_every: 0.02, shard_size: 4}
    analysis: {fit_lag: 2, max_lag: 10}
    cases:
      - {T: 1.5}
