# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_mmse
label: MMSE Equalizer Definition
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
- id: taps
  label: taps
  dtype: enum
  default: exact
  options:
  - exact
  - fixed
- id: length
  label: length
  dtype: raw
  default: None
  hide: ${ 'part' if length is None else 'none' }
value: ${ uwa.mmse(block=block, prefix=prefix, interleave=interleave, training=training, pilot_spacing=pilot_spacing, iters=iters, taps=taps, length=length) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.mmse(**{''block'': ${block}, ''prefix'': ${prefix}, ''interleave'': ''${interleave}'', ''training'': ${training}, ''pilot_spacing'': ${pilot_spacing}, ''iters'': ${iters}, ''taps'': ''${taps}'', ''length'': ${length}})'
documentation: 'Linear MMSE in the time domain, cancelling what the decoder already knows. Type this variable''s ID into a block''s Equalizer field.


  block (whole number, 1 to 1048576): In a simulation, the symbols in a block. By default one codeword, or while fading holds.


  prefix (whole number, 0 to 1048576): In a simulation, the symbols of cyclic prefix. By default the channel''s length.


  interleave (on, off): In a simulation, whether the coded bits are interleaved.


  training (whole number, 0 to 1048576): In a simulation that estimates or adapts, the known symbols before a frame.


  pilot_spacing (whole number, 0 to 1048576): In a simulation, the data symbols between pilots; 0 is none.


  iters (whole number, 1 to 100): Most equaliser passes on a frame; 1 is no feedback from the decoder.


  taps (exact, fixed): A filter for each symbol, or one for a whole block, which is much the faster.


  length (whole number, 1 to 65536): For fixed taps: the filter''s length in symbols. By default 5 times the channel''s, plus 32.'
file_format: 1
