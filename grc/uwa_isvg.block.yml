# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_isvg
label: ISVG Channel Definition
category: '[UWA]/Channel Definitions'
flags:
- show_id
- python
parameters:
- id: normalize
  label: normalize
  dtype: enum
  default: 'on'
  options:
  - 'on'
  - 'off'
value: ${ uwa.isvg(normalize=normalize) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.isvg(**{''normalize'': ''${normalize}''})'
documentation: 'Shallow water with a constant sound speed: 1 + 0.600 z^-20. Type this variable''s ID into a block''s Channel field.


  normalize (on, off): Scale the paths to a total energy of 1.'
file_format: 1
