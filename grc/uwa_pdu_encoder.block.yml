id: uwa_pdu_encoder
label: PDU Encoder
category: '[UWA]/Coding'
flags: [python]

parameters:
- id: code
  label: Code
  dtype: string
  default: ldpc
  choose: code
- id: packed
  label: Packed bytes
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']

inputs:
- domain: message
  id: pdus

outputs:
- domain: message
  id: pdus
  optional: true

templates:
  imports: from gnuradio import uwa
  make: uwa.pdu_encoder(${code}, packed=${packed})

documentation: |
  Encodes each PDU into one PDU of whole codewords, a bit per byte. Its length in bits goes into the metadata as "message_length".

  Code: one from the list, the ID of a code definition, or a spec such as ldpc:n=576.

  Packed bytes: the input holds eight bits in each byte, most significant first.

file_format: 1
