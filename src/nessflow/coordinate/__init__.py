"""A generalized Langevin equation (GLE) with a mean force, for a coordinate x such as a distance.

    x″ = -U′(x)/m - ∫₀ᵗ Γ(t - s) x′(s) ds + noise

Energies are in k_B T. The barrier is in the potential U, so the friction kernel Γ stays short. That
is unlike the Mori kernel of `nessflow.memory`, whose equation is linear in x.

    splines     The functions of x in which the potential and the force are expanded.
    potential   U from the density of x, with its wells and barriers.
    friction    Γ from the correlations of the velocity, by a Zwanzig projection on the splines.
    embedding   Γ as a sum of decaying and oscillating exponentials, which makes the GLE Markovian.
    dynamics    Simulates that model.
    increments  Prepares the measured friction for the fit of those exponentials.
    bias        Removes the bias of the sampling, by simulating it.
    fit         Puts these together.
    passage     Mean first-passage times between wells.
    lammps      Writes the kernel for the thermostats of LAMMPS.
"""
