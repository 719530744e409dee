"""A chain that is closed into a ring, with no baths. It runs in the loop of `chain/`.

system          Its parameters.
gibbs           The distribution of one bond's stretch at a temperature and a pressure.
hydrodynamics   What theory predicts from that: the sound speed, the couplings, the exponents.
dynamics        `RingBatch`, which draws each replica from Gibbs's measure.
correlator      Adds up the correlations in space and time during the run.
"""
