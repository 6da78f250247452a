id: uwa_error_counter
label: Error Counter
category: '[UWA]/Link'
flags: [python]

parameters:
- id: frame_length
  label: Frame length (bits)
  dtype: int
  default: '1152'
- id: packed
  label: Inputs
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Bits, Packed bytes]
- id: restart_on
  label: Restart on
  dtype: raw
  default: None
  hide: part

inputs:
- label: sent
  domain: stream
  dtype: byte
- label: received
  domain: stream
  dtype: byte

outputs:
- label: ber
  domain: stream
  dtype: float
  optional: true
- label: fer
  domain: stream
  dtype: float
  optional: true

asserts: ['${ frame_length >= 1 }', "${ packed == 'False' or frame_length % 8 == 0 }"]

templates:
  imports: from gnuradio import uwa
  make: uwa.error_counter(${frame_length}, packed=${packed})
  callbacks: ['reset() or (${restart_on})']

documentation: |
  Compares sent bits with received bits, and gives the bit and frame error rates so far, once a frame. To use fer, connect ber too.

  Frame length: message bits in a frame, such as code.k for a code definition called code.

  Restart on: a variable, such as the SNR, or a list of them. The count starts afresh whenever it changes.

file_format: 1
