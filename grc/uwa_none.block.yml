# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_none
label: None Equalizer Definition
category: '[UWA]/Equalizer Definitions'
flags:
- show_id
- python
parameters: []
value: ${ uwa.none() }
templates:
  imports: from gnuradio import uwa
  var_make: self.${id} = ${id} = uwa.none()
documentation: Demaps with the strongest tap's gain, and takes echoes as noise. Type this variable's ID into a block's Equalizer field.
file_format: 1
