id: uwa_framer
label: Framer
category: '[UWA]/Link'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: ldpc
  choose: code
- id: framing
  label: Framing
  dtype: raw
  default: uwa.Framing()
  options: [uwa.Framing()]
  option_labels: [Default]

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: complex

templates:
  imports: from gnuradio import uwa
  make: uwa.framer(${code}, framing=${framing})

documentation: |
  Turns the Encoder's bits into frames of symbols: interleaved, scrambled and mapped, with training, pilots and cyclic prefixes.

  Code: one from the list, the ID of a code definition, or a spec such as ldpc:n=576.

  Framing: the ID of a Framing Definition.

file_format: 1
