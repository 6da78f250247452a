# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_cdrom
label: CD-ROM Code Definition
category: '[UWA]/Code Definitions'
flags:
- show_id
- python
parameters:
- id: iters
  label: iters
  dtype: int
  default: '8'
value: ${ uwa.cdrom(iters=iters) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.cdrom(**{''iters'': ${iters}})'
documentation: 'A CD-ROM sector''s product of the Reed-Solomon codes P and Q: 2064 bytes in 2340. Type this variable''s ID into a block''s Code field.


  iters (whole number, 1 to 100): Most rounds of P and then Q.'
file_format: 1
