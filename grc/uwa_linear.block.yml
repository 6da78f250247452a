# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_linear
label: Linear Block Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: gen
  label: gen
  dtype: string
  default: 10110/01011
  hide: ${ 'none' if gen else 'part' }
- id: file
  label: file
  dtype: file_open
  default: ''
  hide: ${ 'none' if file else 'part' }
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
value: ${ uwa.linear(gen=gen, file=file, decoder=decoder) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.linear(**{''gen'': ${gen}, ''file'': ${file}, ''decoder'': ''${decoder}''})'
documentation: 'Any short binary code, from its generator matrix. Type this variable''s ID into a block''s Code field.


  gen (rows of 0 and 1): The generator matrix''s rows, of up to 1024 bits.


  file (path): The same as a table of 0 and 1, in place of gen.


  decoder (syndrome, ml): Hard decisions up to half the distance, or soft maximum likelihood. By default the first.'
file_format: 1
