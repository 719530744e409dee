usage:
  mandatory-flags:
    desc: Install this repository with pip first, as the Snakefile imports its Python package.
    flags:
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
