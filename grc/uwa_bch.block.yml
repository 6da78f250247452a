# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_bch
label: BCH Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: n
  label: n
  dtype: int
  default: '255'
- id: k
  label: k
  dtype: raw
  default: None
  hide: ${ 'part' if k is None else 'none' }
- id: t
  label: t
  dtype: raw
  default: None
  hide: ${ 'part' if t is None else 'none' }
- id: m
  label: m
  dtype: raw
  default: None
  hide: ${ 'part' if m is None else 'none' }
- id: poly
  label: poly
  dtype: raw
  default: None
  hide: ${ 'part' if poly is None else 'none' }
- id: decoder
  label: decoder
  dtype: enum
  default: algebraic
  options:
  - algebraic
  - gmd
  - chase
  - ml
- id: flips
  label: flips
  dtype: raw
  default: None
  hide: ${ 'part' if flips is None else 'none' }
value: ${ uwa.bch(n=n, k=k, t=t, m=m, poly=poly, decoder=decoder, flips=flips) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.bch(**{''n'': ${n}, ''k'': ${k}, ''t'': ${t}, ''m'': ${m}, ''poly'': ${poly}, ''decoder'': ''${decoder}'', ''flips'': ${flips}})'
documentation: 'Binary, narrow-sense BCH codes. Type this variable''s ID into a block''s Code field.


  n (whole number, 4 to 65535): Bits in a codeword. Under 2^m - 1, the code is shortened.


  k (whole number, 1 to 65535): Most message bits in a codeword. Give this or t.


  t (whole number, 1 to 2048): The errors that it corrects. Without k, 2.


  m (whole number, 3 to 16): The field is GF(2^m). By default the least that holds n.


  poly (whole number, 1 to 131072): The field''s primitive polynomial. By default MATLAB''s.


  decoder (algebraic, gmd, chase, ml): Errors and erasures alone; with trials that the soft values guide; or, if short, maximum-likelihood.


  flips (whole number, 1 to 16): For chase: the weakest bits, which it tries every way. By default 4.'
file_format: 1
