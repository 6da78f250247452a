# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_bec
label: Binary erasure Channel Definition
category: '[UWA]/Channel Definitions'
flags:
- show_id
- python
parameters:
- id: p
  label: p
  dtype: real
  default: '0.1'
value: ${ uwa.bec(p=p) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.bec(**{''p'': ${p}})'
documentation: 'Erases bits, each on its own. Type this variable''s ID into a block''s Channel field.


  p (number, 0 to 1): The chance that a bit is erased.'
file_format: 1
