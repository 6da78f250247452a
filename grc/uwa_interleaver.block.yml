id: uwa_interleaver
label: Interleaver
category: '[UWA]/Coding'
flags: [python]

parameters:
- id: spec
  label: Interleaver
  dtype: string
  default: interleave:depth=32
- id: type
  label: Type
  dtype: enum
  default: byte
  options: [byte, short, int, float, complex]
  option_attributes:
    size: [1, 2, 4, 4, 8]
  hide: part

inputs:
- domain: stream
  dtype: ${ type }

outputs:
- domain: stream
  dtype: ${ type }

templates:
  imports: from gnuradio import uwa
  make: uwa.interleaver(${spec}, ${type.size})

documentation: |
  Reorders a stream of bits, soft bits or symbols. At its end it fills a period with zeros, and gives out all that it holds.

  Interleaver: the ID of an Interleaver definition, or a spec such as interleave:type=conv,depth=12,step=17.

file_format: 1
