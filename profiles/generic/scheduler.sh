# Read by submit.sh and status.sh. PBS and Grid Engine both have qsub and qstat, with other options.
is_grid_engine() {
  [ -n "${SGE_ROOT:-}" ] || command -v qconf >/dev/null ||  # Debian does not set SGE_ROOT
    qstat -help 2>&1 | head -n 1 | grep -Eq '^([SUAO]?GE|OGS|OCS|GCS)'
}
