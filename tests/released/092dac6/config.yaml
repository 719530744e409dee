# Commit 092dac6 (0.2.0) wrote everything in cache.tar.xz from this config: each shard, and the
# checkpoint and the log of some jobs that were stopped by SIGTERM after about half of their work.
# means.json holds what it read from each set of shards: the mean of the first observable.
studies:
  - name: size_1
    system: &chain {sites: 4, potential: {kind: fpu}, boundary: fixed}
    run: {<<: &run {dt: 0.02, duration: 3.2, sample_every: 0.04, fine_duration: 1.6}, replicas: 2, shard_size: 1}
    analysis: &analysis {green_kubo_at: []}
    cases: [{T_L: 1, T_R: 2}]
  - name: size_2
    system: *chain
    run: {<<: *run, replicas: 3, shard_size: 2}
    analysis: *analysis
    cases: [{T_L: 1, T_R: 3}]
  - name: size_4
    system: *chain
    run: {<<: *run, replicas: 5, shard_size: 4}
    analysis: {green_kubo_at: [cold], dt_bias: true}
    cases: [{T_L: 1, T_R: 4}]
  - name: size_1024
    system: *chain
    run: {<<: *run, replicas: 20}
    analysis: *analysis
    cases: [{T_L: 1, T_R: 5}]
  - name: alone
    system: {<<: *chain, sites: 20}
    run: {<<: *run, replicas: 1, duration: 8, fine_duration: 4}
    analysis: *analysis
    cases: &cases [{T_L: 2, T_R: 3}]
  - name: sweep
    system: {<<: *chain, sites: [5, 6]}
    run: &four {<<: *run, replicas: 4}
    analysis: *analysis
    cases: *cases
  - name: response
    system: *chain
    run: *four
    analysis: {<<: *analysis, response: {force: 0.2, temperature: 0.5, replicas: 8}}
    cases: *cases
  - name: lattice
    system: {kind: lattice, sites: 3, width: 3, potential: {kind: fpu}, onsite: {kind: harmonic}}
    run: *four
    analysis: *analysis
    cases: *cases
  - name: graph
    system:
      kind: graph
      edges: [[0, 1], [1, 2], [2, 0], [2, 3]]
      masses: [1, 2, 1, 1.5]
      baths: [{site: 0, temperature: 1}, {site: 3, temperature: 2, friction: 0.5}]
      potential: {kind: fpu}
    run: *four
    analysis: *analysis
  - name: nose_hoover
    system: {<<: *chain, kind: nose_hoover}
    run: *four
    analysis: *analysis
    cases: *cases
  - name: langevin_particles
    system: {kind: langevin_particles, particles: 24, density: 3, potential: {kind: soft, a: 5}}
    run: *four
    cases: [{T: 1}]
  - name: dpd
    system: {kind: dpd, particles: 24, density: 3, potential: {kind: soft, a: 5}}
    run: *four
    cases: [{T: 1}]
