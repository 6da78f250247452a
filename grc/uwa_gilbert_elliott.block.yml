# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_gilbert_elliott
label: Gilbert-Elliott Channel Definition
category: '[UWA]/Channel Definitions'
flags:
- show_id
- python
parameters:
- id: p_gb
  label: p_gb
  dtype: real
  default: '0.002'
- id: p_bg
  label: p_bg
  dtype: real
  default: '0.1'
- id: p_good
  label: p_good
  dtype: real
  default: '0'
- id: p_bad
  label: p_bad
  dtype: real
  default: '0.5'
value: ${ uwa.gilbert_elliott(p_gb=p_gb, p_bg=p_bg, p_good=p_good, p_bad=p_bad) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.gilbert_elliott(**{''p_gb'': ${p_gb}, ''p_bg'': ${p_bg}, ''p_good'': ${p_good}, ''p_bad'': ${p_bad}})'
documentation: 'Flips bits in bursts. Type this variable''s ID into a block''s Channel field.


  p_gb (number, 0 to 1): The chance, at each bit, that a burst begins.


  p_bg (number, 0 to 1): The chance that it ends: one over a burst''s mean length.


  p_good (number, 0 to 1): The chance of an error between bursts.


  p_bad (number, 0 to 1): The chance of an error in a burst.'
file_format: 1
