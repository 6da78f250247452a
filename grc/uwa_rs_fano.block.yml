# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_rs_fano
label: RS over Fano Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: depth
  label: depth
  dtype: int
  default: '8'
- id: limit
  label: limit
  dtype: int
  default: '1000'
value: ${ uwa.rs_fano(depth=depth, limit=limit) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.rs_fano(**{''depth'': ${depth}, ''limit'': ${limit}})'
documentation: 'RS(255,223) over the K=24 code. Where Fano''s decoder gives up, the bytes are erased. Type this variable''s ID into a block''s Code field.


  depth (whole number, 1 to 64): Reed-Solomon codewords that are interleaved.


  limit (whole number, 1 to 10000000): Forward looks for each bit, after which 408 bits are erased.'
file_format: 1
