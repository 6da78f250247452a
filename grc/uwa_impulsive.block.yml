# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_impulsive
label: Impulsive noise Channel Definition
category: '[UWA]/Channel Definitions'
flags:
- show_id
- python
parameters:
- id: alpha
  label: alpha
  dtype: real
  default: '1.7'
- id: clip
  label: clip
  dtype: real
  default: '100'
- id: level
  label: level
  dtype: enum
  default: power
  options:
  - power
  - dispersion
- id: hydrophones
  label: hydrophones
  dtype: raw
  default: None
  hide: ${ 'part' if hydrophones is None else 'none' }
value: ${ uwa.impulsive(alpha=alpha, clip=clip, level=level, hydrophones=hydrophones) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.impulsive(**{''alpha'': ${alpha}, ''clip'': ${clip}, ''level'': ''${level}'', ''hydrophones'': ${hydrophones}})'
documentation: 'White alpha-stable noise, as of snapping shrimp. Type this variable''s ID into a block''s Channel field.


  alpha (number, 1 to 2): The lower, the more impulsive; 2 is Gaussian. Shrimp give 1.5 to 1.9.


  clip (number, 2 to 1000000): The most by which a snap''s amplitude exceeds the background''s.


  level (power, dispersion): What the SNR counts: the mean power, or that of Gaussian noise of the same dispersion.


  hydrophones (whole number, 1 to 64): Outputs, each with its own noise. By default 1.'
file_format: 1
