# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_fde
label: FDE Equalizer Definition
category: '[UWA]/Equalizer Definitions'
flags:
- show_id
- python
parameters:
- id: iters
  label: iters
  dtype: int
  default: '5'
value: ${ uwa.fde(iters=iters) }
templates:
  imports: from gnuradio import uwa
  var_make: self.${id} = ${id} = uwa.fde(iters=${iters})
documentation: 'Linear MMSE in the frequency domain, cancelling what the decoder already knows. Type this variable''s ID into a block''s Equalizer field.


  iters (whole number, 1 to 100): Most equaliser passes on a frame; 1 is no feedback from the decoder.'
file_format: 1
