id: uwa_frame_sync
label: CCSDS Frame Synchroniser
category: '[UWA]/Link'
flags: [python]

parameters:
- id: frame_length
  label: Frame length (bits)
  dtype: int
  default: '2072'
- id: marker_bits
  label: Marker
  dtype: enum
  default: '32'
  options: ['32', '64', '96', '128', '192']
  option_labels: [32 bits, Turbo 1/2, Turbo 1/3, Turbo 1/4, Turbo 1/6]

inputs:
- domain: stream
  dtype: float

outputs:
- domain: stream
  dtype: float

asserts: ['${ frame_length > int(marker_bits) }']

templates:
  imports: from gnuradio import uwa
  make: uwa.frame_sync(${frame_length}, ${marker_bits})

documentation: |
  Finds frames in soft bits by CCSDS's sync marker, in either polarity, and gives only those. A Decoder whose code ends in ccsds-sync takes them.

  Frame length: with the marker, such as code.n for a code definition called code.

file_format: 1
