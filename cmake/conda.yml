# What builds and tests gr-uwa on conda-forge. docs/install.md has the commands.
name: uwa
channels: [conda-forge, nodefaults]
dependencies:
  - gnuradio-core >=3.10
  - gnuradio-grc
  - gnuradio-qtgui
  - gnuradio-soapy
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - pybind11
  - libboost-devel
  - scipy
  - pysoundfile
  - h5py
  - matplotlib-base
  - tqdm
  # For the tests, and for a cluster:
  - pytest
  - hypothesis
  - distributed
