id: uwa_mapper
label: Mapper
category: '[UWA]/Link'
flags: [python]

parameters:
- id: modulation
  label: Modulation
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, 8psk, 16qam, 64qam]
  option_labels: [BPSK, QPSK, 8-PSK, 16-QAM, 64-QAM]

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: complex

templates:
  imports: from gnuradio import uwa
  make: uwa.mapper('${modulation}')

documentation: |
  Maps bits, one per byte, to Gray-coded symbols of mean power 1. BPSK and QPSK are GNU Radio's own.

file_format: 1
