# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_awgn
label: AWGN Channel Definition
category: '[UWA]/Channel Definitions'
flags:
- show_id
- python
parameters:
- id: hydrophones
  label: hydrophones
  dtype: raw
  default: None
  hide: ${ 'part' if hydrophones is None else 'none' }
value: ${ uwa.awgn(hydrophones=hydrophones) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.awgn(**{''hydrophones'': ${hydrophones}})'
documentation: 'White Gaussian noise alone. Type this variable''s ID into a block''s Channel field.


  hydrophones (whole number, 1 to 64): Outputs, each with its own noise. By default 1.'
file_format: 1
