# yaml-language-server: $schema=schema.json
# The paper's protocol with its 5,000 replicas. It replaces the results of the study `paper`.
studies:
  - name: paper
    system:
      kind: chain
      sites: 256
      potential: {kind: lennard_jones, epsilon: 0.2, sigma: 1}
      boundary: free
      spacing: 1
      friction: 1
    run:
      replicas: 5000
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
