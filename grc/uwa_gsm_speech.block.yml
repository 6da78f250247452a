# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_gsm_speech
label: GSM Speech Frame Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: invert
  label: invert
  dtype: enum
  default: 'on'
  options:
  - 'on'
  - 'off'
value: ${ uwa.gsm_speech(invert=invert) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.gsm_speech(**{''invert'': ''${invert}''})'
documentation: 'One GSM full-rate speech frame, 260 bits in 456, before interleaving. Type this variable''s ID into a block''s Code field.


  invert (on, off): Whether the three parity bits are inverted, as the standard has them.'
file_format: 1
