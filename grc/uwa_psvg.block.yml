# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_psvg
label: PSVG Channel Definition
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
value: ${ uwa.psvg(normalize=normalize) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.psvg(**{''normalize'': ''${normalize}''})'
documentation: 'A positive sound-speed gradient: 0.734 + z^-13 - 0.407 z^-14 - 0.295 z^-55. Type this variable''s ID into a block''s Channel field.


  normalize (on, off): Scale the paths to a total energy of 1.'
file_format: 1
