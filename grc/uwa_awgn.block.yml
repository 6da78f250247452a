# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_awgn
label: AWGN Channel Definition
category: '[UWA]/Channel Definitions'
flags:
- show_id
- python
parameters: []
value: ${ uwa.awgn() }
templates:
  imports: from gnuradio import uwa
  var_make: self.${id} = ${id} = uwa.awgn()
documentation: White Gaussian noise alone. Type this variable's ID into a block's Channel field.
file_format: 1
