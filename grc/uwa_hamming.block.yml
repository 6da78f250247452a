# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_hamming
label: Hamming Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: m
  label: m
  dtype: int
  default: '3'
- id: extended
  label: extended
  dtype: enum
  default: 'off'
  options:
  - 'on'
  - 'off'
- id: decoder
  label: decoder
  dtype: enum
  default: ''
  options:
  - ''
  - syndrome
  - ml
  option_labels:
  - default
  - syndrome
  - ml
  hide: ${ 'none' if decoder else 'part' }
value: ${ uwa.hamming(m=m, extended=extended, decoder=decoder) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.hamming(**{''m'': ${m}, ''extended'': ''${extended}'', ''decoder'': ''${decoder}''})'
documentation: 'Hamming codes, which correct one error. Type this variable''s ID into a block''s Code field.


  m (whole number, 2 to 16): The checks: a codeword has 2^m - 1 bits.


  extended (on, off): Add a bit of overall parity, so that two errors are noticed.


  decoder (syndrome, ml): Hard decisions up to half the distance, or soft maximum likelihood. By default the first.'
file_format: 1
