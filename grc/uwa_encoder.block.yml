id: uwa_encoder
label: Encoder
category: '[UWA]/Coding'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: ldpc
  choose: code
- id: packed
  label: Input
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Bits, Packed bytes]

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: byte

templates:
  imports: from gnuradio import uwa
  make: uwa.encoder(${code}, packed=${packed})

documentation: |
  Encodes a stream frame by frame, into bits, one per byte.

  Input: bits, one per byte; or packed bytes, as a file has them, with the most significant bit first.

  A short last frame is filled with zeros and tagged "padding", so that the Decoder takes them off.

  Code: one from the list, the ID of a code definition, or a spec such as ldpc:n=576.

file_format: 1
