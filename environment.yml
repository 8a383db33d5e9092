# For macOS and Windows, where heyoka and pygmo come from conda-forge:
#   conda env create -f environment.yml && conda activate orbitproblems && pip install --no-deps .
name: orbitproblems
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - cloudpickle>=3
  - greenlet>=3.1.1
  - heyoka.py>=7.13.1
  - jinja2>=3.1
  - matplotlib-base>=3.8.4
  - numpy>=2.0
  - pandas>=2.2.2
  - plotly>=6.0.1
  - pyerfa>=2.0.1.3
  - pygmo>=2.19.8
  - rich>=13
  - scipy>=1.16
  - seaborn>=0.13
  - sgp4>=2.23
  - threadpoolctl>=3.5
  - typer>=0.16
  - pip
  - pip:
      - moocore>=0.2
      - pymoo>=0.6.2
