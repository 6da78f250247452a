# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_interleave
label: Interleaver Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: type
  label: type
  dtype: enum
  default: block
  options:
  - block
  - conv
  - random
  - qpp
  - gsm
- id: depth
  label: depth
  dtype: raw
  default: None
  hide: ${ 'part' if depth is None else 'none' }
- id: n
  label: n
  dtype: raw
  default: None
  hide: ${ 'part' if n is None else 'none' }
- id: symbol
  label: symbol
  dtype: raw
  default: None
  hide: ${ 'part' if symbol is None else 'none' }
- id: step
  label: step
  dtype: raw
  default: None
  hide: ${ 'part' if step is None else 'none' }
- id: seed
  label: seed
  dtype: raw
  default: None
  hide: ${ 'part' if seed is None else 'none' }
- id: f1
  label: f1
  dtype: raw
  default: None
  hide: ${ 'part' if f1 is None else 'none' }
- id: f2
  label: f2
  dtype: raw
  default: None
  hide: ${ 'part' if f2 is None else 'none' }
value: ${ uwa.interleave(type=type, depth=depth, n=n, symbol=symbol, step=step, seed=seed, f1=f1, f2=f2) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.interleave(**{''type'': ''${type}'', ''depth'': ${depth}, ''n'': ${n}, ''symbol'': ${symbol}, ''step'': ${step}, ''seed'': ${seed}, ''f1'': ${f1}, ''f2'': ${f2}})'
documentation: 'An interleaver: a stage of a chain, or for the blocks interleaver and deinterleaver. Type this variable''s ID into a block''s Code field.


  type (block, conv, random, qpp, gsm): Rows in and columns out; Forney''s delay lines; seeded; quadratic; or GSM''s diagonal.


  depth (whole number, 1 to 1048576): For conv, its branches. Otherwise the outer codewords in a frame, which are a block''s rows.


  n (whole number, 1 to 16777216): Symbols in a frame. In a chain, by default what the outer stage gives.


  symbol (whole number, 1 to 1024): Bits or items that move together. By default the outer code''s symbol, or 1.


  step (whole number, 1 to 1048576): For conv: the rounds by which each branch delays more than the last. By default 1.


  seed (whole number, 0 to 9.00719925474099e+15): For random. By default 0.


  f1 (whole number, 0 to 16777216): For qpp: output i is input (f1 i + f2 i^2) mod n. By default a pair that spreads well.


  f2 (whole number, 0 to 16777216): For qpp.'
file_format: 1
