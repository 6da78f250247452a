id: uwa_demapper
label: Demapper
category: '[UWA]/Link'
flags: [python]

parameters:
- id: modulation
  label: Modulation
  dtype: enum
  default: qpsk
  options: [bpsk, qpsk, 8psk, 16qam, 64qam]
  option_labels: [BPSK, QPSK, 8-PSK, 16-QAM, 64-QAM]
- id: noise_power
  label: Noise power
  dtype: real
  default: '0'

inputs:
- label: in
  domain: stream
  dtype: complex
- label: gain
  domain: stream
  dtype: complex
  optional: true

outputs:
- domain: stream
  dtype: float

asserts: ['${ noise_power >= 0 }']

templates:
  imports: from gnuradio import uwa
  make: uwa.demapper('${modulation}', noise_power=${noise_power})
  callbacks: ['set_noise_power(${noise_power})']

documentation: |
  Turns symbols into soft bits, positive for 1. The optional input gives each symbol's gain.

  Noise power: per symbol. With 0 it comes from the Channel block's tag, as does a flat channel's gain.

file_format: 1
