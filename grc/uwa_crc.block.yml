# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_crc
label: CRC Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: bits
  label: bits
  dtype: int
  default: '16'
- id: poly
  label: poly
  dtype: raw
  default: None
  hide: ${ 'part' if poly is None else 'none' }
- id: initial
  label: initial
  dtype: raw
  default: None
  hide: ${ 'part' if initial is None else 'none' }
- id: k
  label: k
  dtype: raw
  default: None
  hide: ${ 'part' if k is None else 'none' }
value: ${ uwa.crc(bits=bits, poly=poly, initial=initial, k=k) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.crc(**{''bits'': ${bits}, ''poly'': ${poly}, ''initial'': ${initial}, ''k'': ${k}})'
documentation: 'A check that tells whether a frame is right, as in crc:bits=16+conv. Type this variable''s ID into a block''s Code field.


  bits (whole number, 1 to 32): The check''s length.


  poly (whole number, 1 to 4294967295): Without its leading term. By default 0xD5, 0x1021 or 0x4C11DB7, for 8, 16 or 32 bits; any length from 6 has one.


  initial (whole number, 0 to 4294967295): The register at the start. By default all ones, so that silence does not pass.


  k (whole number, 1 to 4194304): Most message bits. By default what suits the next stage, or 1024.'
file_format: 1
