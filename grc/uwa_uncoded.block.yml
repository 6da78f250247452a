# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_uncoded
label: Uncoded Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: k
  label: k
  dtype: int
  default: '1024'
value: ${ uwa.uncoded(k=k) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.uncoded(**{''k'': ${k}})'
documentation: 'The bits as they are, decided one by one. Type this variable''s ID into a block''s Code field.


  k (whole number, 1 to 1048576): Most bits in a frame.'
file_format: 1
