# yaml-language-server: $schema=schema.json
# config/README.md explains every key.
seed: 1
results_dir: results
cache_dir: .cache
studies:
  # The paper's protocol. Its chain breaks up and never reaches a steady state.
  - name: paper
    system:
      kind: chain
      sites: 256
      potential: {kind: lennard_jones, epsilon: 0.2, sigma: 1}
      boundary: free
      spacing: 1
      friction: 1
    run:
      replicas: 1024
      dt: 0.001
      duration: 130
      sample_every: 0.02
      initial_temperature: 1
      fine_duration: 80
    analysis:
      window: [50, 130]
      fit_lag: 10
      max_lag: 70
      green_kubo_at: [cold]
    cases:
      - {T_L: 1, T_R: 1}
      - {T_L: 5, T_R: 5}
      - {T_L: 1, T_R: 1.1}
      - {T_L: 5, T_R: 5.25}
      - {T_L: 1, T_R: 5}
      - {T_L: 5, T_R: 9}

  # The same chain between walls, where it has one. The cases near equilibrium set the cost.
  - name: confined
    system:
      kind: chain
      sites: 256
      potential: {kind: lennard_jones, epsilon: 0.2, sigma: 1}
      boundary: fixed
      spacing: 2
      friction: 1
    run: {target_error: 0.07, sample_every: 0.02}
    analysis:
      fit_lag: 10
      max_lag: 70
      green_kubo_at: [cold, mean, integrated]
    cases:
      - {T_L: 1, T_R: 1}
      - {T_L: 5, T_R: 5}
      - {T_L: 1, T_R: 1.1}
      - {T_L: 5, T_R: 5.25}
      - {T_L: 1, T_R: 5}
      - {T_L: 5, T_R: 9}
