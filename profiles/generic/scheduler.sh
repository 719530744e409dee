# Read by submit.sh and status.sh. PBS and Grid Engine both have qsub and qstat, with other options.
# Debian does not set SGE_ROOT, but only Grid Engine has qconf beside them.
is_grid_engine() {
  [ -n "${SGE_ROOT:-}" ] || [ -x "$(dirname "$(command -v qsub)")/qconf" ] ||
    qstat -help 2>&1 | head -n 1 | grep -Eq '^([SUAO]?GE|OGS|OCS|GCS)'
}
