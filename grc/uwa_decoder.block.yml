id: uwa_decoder
label: Decoder
category: '[UWA]/Coding'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: ldpc
  choose: code
- id: input
  label: Input
  dtype: enum
  default: soft
  options: [soft, bits, soft_bytes]
  option_labels: [Soft bits, Bits, Soft bits as bytes]
  option_attributes:
    type: [float, byte, byte]
- id: packed
  label: Output
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Bits, Packed bytes]

inputs:
- domain: stream
  dtype: ${ input.type }

outputs:
- domain: stream
  dtype: byte

templates:
  imports: from gnuradio import uwa
  make: uwa.decoder(${code}, input='${input}', packed=${packed})

documentation: |
  Decodes a stream of soft bits, positive for 1, into bits, one per byte. Any scale will do, except that decoders of probabilities (spa, fano, stack, bcjr, map, logmap) need true LLRs.

  Input: soft bits from a Demapper or an Equalizer; bits from another Decoder; or soft bits as signed bytes, with 8 to an LLR of 1.

  Each frame's first bit has the tag "report": status (valid, failed or unchecked), iterations and work. A failed frame's bits go out too.

  Code: one from the list, the ID of a code definition, or a spec such as ldpc:n=576.

file_format: 1
