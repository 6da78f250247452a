# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_cyclic
label: Cyclic Code Definition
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
- id: poly
  label: poly
  dtype: int
  default: '0xB'
- id: decoder
  label: decoder
  dtype: enum
  default: ''
  options:
  - ''
  - syndrome
  - ml
  - trap
  option_labels:
  - default
  - syndrome
  - ml
  - trap
  hide: ${ 'none' if decoder else 'part' }
value: ${ uwa.cyclic(n=n, poly=poly, decoder=decoder) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.cyclic(**{''n'': ${n}, ''poly'': ${poly}, ''decoder'': ''${decoder}''})'
documentation: 'Any binary cyclic code, from its generator polynomial. Type this variable''s ID into a block''s Code field.


  n (whole number, 2 to 65535): Bits in a codeword. By default the least for which poly divides x^n + 1.


  poly (whole number, 2 to 9.00719925474099e+15): The generator, with bit i for x^i.


  decoder (syndrome, ml, trap): Hard decisions up to half the distance; soft maximum likelihood; or one burst. By default the first that can cope.'
file_format: 1
