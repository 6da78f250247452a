# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_nsvg
label: NSVG Channel Definition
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
value: ${ uwa.nsvg(normalize=normalize) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.nsvg(**{''normalize'': ''${normalize}''})'
documentation: 'A negative sound-speed gradient: 1 + 0.263 z^-7 + 0.151 z^-39 + 0.392 z^-67. Type this variable''s ID into a block''s Channel field.


  normalize (on, off): Scale the paths to a total energy of 1.'
file_format: 1
