# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_bsc
label: Binary symmetric Channel Definition
category: '[UWA]/Channel Definitions'
flags:
- show_id
- python
parameters:
- id: p
  label: p
  dtype: raw
  default: None
  hide: ${ 'part' if p is None else 'none' }
value: ${ uwa.bsc(p=p) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.bsc(**{''p'': ${p}})'
documentation: 'Flips bits, each on its own. Type this variable''s ID into a block''s Channel field.


  p (number, 0 to 1): The chance that a bit is flipped. By default that of BPSK in the noise that is set.'
file_format: 1
