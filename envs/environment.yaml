# For conda users and for `snakemake --sdm conda`. The versions are those of requirements.txt.
name: nessflow
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - annotated-types==0.8.0
      - Jinja2==3.1.6
      - llvmlite==0.50.0
      - MarkupSafe==3.0.4
      - matplotlib==3.11.2
      - MDAnalysis==2.11.0
      - numba==0.68.1
      - numpy==2.4.6
      - pandas==3.1.2
      - pillow==13.0.0
      - psutil==7.2.2
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - pyedr==0.8.0
      - Pygments==2.21.0
      - PyYAML==6.0.5
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - snakemake==9.27.2
      - snakemake-executor-plugin-cluster-generic==1.0.9
      - snakemake-interface-logger-plugins==2.1.0
      - sympy==1.14.0
      - tabulate==0.10.0
