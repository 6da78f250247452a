# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_ep
label: EP Equalizer Definition
category: '[UWA]/Equalizer Definitions'
flags:
- show_id
- python
parameters:
- id: block
  label: block
  dtype: raw
  default: None
  hide: ${ 'part' if block is None else 'none' }
- id: prefix
  label: prefix
  dtype: raw
  default: None
  hide: ${ 'part' if prefix is None else 'none' }
- id: interleave
  label: interleave
  dtype: enum
  default: 'on'
  options:
  - 'on'
  - 'off'
- id: training
  label: training
  dtype: raw
  default: None
  hide: ${ 'part' if training is None else 'none' }
- id: pilot_spacing
  label: pilot_spacing
  dtype: raw
  default: None
  hide: ${ 'part' if pilot_spacing is None else 'none' }
- id: iters
  label: iters
  dtype: int
  default: '5'
- id: inner
  label: inner
  dtype: int
  default: '2'
- id: damping
  label: damping
  dtype: real
  default: '0.4'
value: ${ uwa.ep(block=block, prefix=prefix, interleave=interleave, training=training, pilot_spacing=pilot_spacing, iters=iters, inner=inner, damping=damping) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.ep(**{''block'': ${block}, ''prefix'': ${prefix}, ''interleave'': ''${interleave}'', ''training'': ${training}, ''pilot_spacing'': ${pilot_spacing}, ''iters'': ${iters}, ''inner'': ${inner}, ''damping'': ${damping}})'
documentation: 'The FDE with expectation propagation: nearly the optimum, at any length. Type this variable''s ID into a block''s Equalizer field.


  block (whole number, 1 to 1048576): In a simulation, the symbols in a block. By default one codeword, or while fading holds.


  prefix (whole number, 0 to 1048576): In a simulation, the symbols of cyclic prefix. By default the channel''s length.


  interleave (on, off): In a simulation, whether the coded bits are interleaved.


  training (whole number, 0 to 1048576): In a simulation that estimates or adapts, the known symbols before a frame.


  pilot_spacing (whole number, 0 to 1048576): In a simulation, the data symbols between pilots; 0 is none.


  iters (whole number, 1 to 100): Most equaliser passes on a frame; 1 is no feedback from the decoder.


  inner (whole number, 0 to 100): Times that a pass feeds on its own output.


  damping (number, 0 to 0.95): The share of the last feedback that is kept.'
file_format: 1
