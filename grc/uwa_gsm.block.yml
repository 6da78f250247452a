# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_gsm
label: GSM Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: frames
  label: frames
  dtype: int
  default: '8'
value: ${ uwa.gsm(frames=frames) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.gsm(**{''frames'': ${frames}})'
documentation: 'GSM full-rate speech frames, through their diagonal interleaver. Type this variable''s ID into a block''s Code field.


  frames (whole number, 1 to 1000): Speech frames, after which the interleaver is flushed with 456 bits more.'
file_format: 1
