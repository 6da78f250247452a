id: uwa_deinterleaver
label: Deinterleaver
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
  default: float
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
  make: uwa.deinterleaver(${spec}, ${type.size})

documentation: |
  Undoes an Interleaver with the same definition. Its output starts with the first item that was sent, and ends with the last.

  Interleaver: the ID of an Interleaver definition, or a spec such as interleave:type=conv,depth=12,step=17.

file_format: 1
