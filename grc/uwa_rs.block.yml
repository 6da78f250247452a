# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_rs
label: Reed-Solomon Code Definition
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
  dtype: int
  default: '223'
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
- id: first_root
  label: first_root
  dtype: int
  default: '1'
- id: spacing
  label: spacing
  dtype: int
  default: '1'
- id: systematic
  label: systematic
  dtype: enum
  default: 'on'
  options:
  - 'on'
  - 'off'
- id: basis
  label: basis
  dtype: enum
  default: ''
  options:
  - ''
  - conventional
  - dual
  option_labels:
  - default
  - conventional
  - dual
  hide: ${ 'none' if basis else 'part' }
- id: decoder
  label: decoder
  dtype: enum
  default: algebraic
  options:
  - algebraic
  - gmd
  - chase
- id: flips
  label: flips
  dtype: raw
  default: None
  hide: ${ 'part' if flips is None else 'none' }
value: ${ uwa.rs(n=n, k=k, m=m, poly=poly, first_root=first_root, spacing=spacing, systematic=systematic, basis=basis, decoder=decoder, flips=flips) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.rs(**{''n'': ${n}, ''k'': ${k}, ''m'': ${m}, ''poly'': ${poly}, ''first_root'': ${first_root}, ''spacing'': ${spacing}, ''systematic'': ''${systematic}'', ''basis'': ''${basis}'', ''decoder'': ''${decoder}'', ''flips'': ${flips}})'
documentation: 'Reed-Solomon codes over GF(2^m). Here n and k count symbols. Type this variable''s ID into a block''s Code field.


  n (whole number, 2 to 65535): Symbols in a codeword. Under 2^m - 1, the code is shortened.


  k (whole number, 1 to 65534): Most message symbols in a codeword.


  m (whole number, 3 to 16): The field is GF(2^m). By default the least that holds n.


  poly (whole number, 1 to 131072): The field''s primitive polynomial. By default MATLAB''s.


  first_root (whole number, 0 to 65535): The first root is alpha^(spacing * first_root).


  spacing (whole number, 1 to 65535): Each next root is alpha^spacing times the last.


  systematic (on, off): Whether a codeword starts with its message, or is its product with the generator.


  basis (conventional, dual): How symbols are sent. Dual is CCSDS''s, whose field is poly=0x187.


  decoder (algebraic, gmd, chase): Errors and erasures alone, or with trials that the soft values guide.


  flips (whole number, 1 to 16): For chase: the weakest bits, which it tries every way. By default 4.'
file_format: 1
