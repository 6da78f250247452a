# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_ccsds_rs_conv
label: CCSDS Concatenated Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: depth
  label: depth
  dtype: int
  default: '5'
value: ${ uwa.ccsds_rs_conv(depth=depth) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.ccsds_rs_conv(**{''depth'': ${depth}})'
documentation: 'CCSDS''s RS(255,223), interleaver and K=7 code, without its marker and randomiser. Type this variable''s ID into a block''s Code field.


  depth (whole number, 1 to 8): Reed-Solomon codewords that are interleaved.'
file_format: 1
