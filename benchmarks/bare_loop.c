/* The limit for double precision: leapfrog steps of Lennard-Jones chains between walls in one
   fused pass, with no baths and nothing recorded. Each lane is a chain; the unit of time is dt. */
typedef double lanes __attribute__((vector_size(8 * WIDTH)));

static inline lanes tension(lanes r, double strength) {
    lanes s = 1 / r, s3 = s * s * s, s6 = s3 * s3;
    return s6 * s * (strength - strength * s6);
}

/* Rows 0 and sites + 1 are the walls. */
void advance(lanes *restrict q, lanes *restrict p, long sites, long steps, double strength) {
    for (long step = 0; step < steps; step++) {
        lanes here = q[1], left = tension(here - q[0], strength);
        for (long i = 1; i <= sites; i++) {
            lanes next = q[i + 1], right = tension(next - here, strength);
            p[i] += right - left;
            q[i] = here + p[i];
            here = next, left = right;
        }
    }
}
