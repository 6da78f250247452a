id: uwa_pdu_decoder
label: PDU Decoder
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
- domain: message
  id: failed
  optional: true

templates:
  imports: from gnuradio import uwa
  make: uwa.pdu_decoder(${code}, packed=${packed})

documentation: |
  Decodes each PDU of soft bits (floats, positive for 1), and cuts it to the metadata's "message_length". The metadata gains status, iterations and work. A PDU that is not whole codewords is dropped and counted.

  A PDU with a codeword that failed goes out only on "failed". On "pdus" the status is valid, or unchecked if the code has no check: put a CRC before such a code, as in crc+conv.

  Code: one from the list, the ID of a code definition, or a spec such as ldpc:n=576.

  Packed bytes: the output holds eight bits in each byte, most significant first.

file_format: 1
