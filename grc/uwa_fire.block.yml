# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_fire
label: Fire Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: n
  label: n
  dtype: raw
  default: None
  hide: ${ 'part' if n is None else 'none' }
- id: k
  label: k
  dtype: raw
  default: None
  hide: ${ 'part' if k is None else 'none' }
- id: burst
  label: burst
  dtype: raw
  default: None
  hide: ${ 'part' if burst is None else 'none' }
- id: poly
  label: poly
  dtype: raw
  default: None
  hide: ${ 'part' if poly is None else 'none' }
- id: decoder
  label: decoder
  dtype: enum
  default: trap
  options:
  - syndrome
  - ml
  - trap
value: ${ uwa.fire(n=n, k=k, burst=burst, poly=poly, decoder=decoder) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.fire(**{''n'': ${n}, ''k'': ${k}, ''burst'': ${burst}, ''poly'': ${poly}, ''decoder'': ''${decoder}''})'
documentation: 'Fire codes, which correct one burst. Type this variable''s ID into a block''s Code field.


  n (whole number, 2 to 65535): Bits in a codeword. Give n and k, or burst.


  k (whole number, 1 to 65535): Message bits.


  burst (whole number, 1 to 16): The burst length that it is built for. Without n and k, 5.


  poly (whole number, 3 to 131071): The irreducible factor. By default the first that fits.


  decoder (syndrome, ml, trap): As for cyclic.'
file_format: 1
