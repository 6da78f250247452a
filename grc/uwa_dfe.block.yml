# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_dfe
label: DFE Equalizer Definition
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
  default: '1'
- id: taps
  label: taps
  dtype: enum
  default: ''
  options:
  - ''
  - ideal
  - rls
  - lms
  option_labels:
  - default
  - ideal
  - rls
  - lms
  hide: ${ 'none' if taps else 'part' }
- id: decisions
  label: decisions
  dtype: enum
  default: soft
  options:
  - soft
  - hard
- id: forward
  label: forward
  dtype: raw
  default: None
  hide: ${ 'part' if forward is None else 'none' }
- id: feedback
  label: feedback
  dtype: raw
  default: None
  hide: ${ 'part' if feedback is None else 'none' }
- id: forgetting
  label: forgetting
  dtype: raw
  default: None
  hide: ${ 'part' if forgetting is None else 'none' }
- id: step
  label: step
  dtype: raw
  default: None
  hide: ${ 'part' if step is None else 'none' }
- id: pll
  label: pll
  dtype: raw
  default: None
  hide: ${ 'part' if pll is None else 'none' }
value: ${ uwa.dfe(block=block, prefix=prefix, interleave=interleave, training=training, pilot_spacing=pilot_spacing, iters=iters, taps=taps, decisions=decisions, forward=forward, feedback=feedback, forgetting=forgetting, step=step, pll=pll) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.dfe(**{''block'': ${block}, ''prefix'': ${prefix}, ''interleave'': ''${interleave}'', ''training'': ${training}, ''pilot_spacing'': ${pilot_spacing}, ''iters'': ${iters}, ''taps'': ''${taps}'', ''decisions'': ''${decisions}'', ''forward'': ${forward}, ''feedback'': ${feedback}, ''forgetting'': ${forgetting}, ''step'': ${step}, ''pll'': ${pll}})'
documentation: 'Decision feedback, with ideal MMSE taps or adaptive ones and a phase-locked loop. Type this variable''s ID into a block''s Equalizer field.


  block (whole number, 1 to 1048576): In a simulation, the symbols in a block. By default one codeword, or while fading holds.


  prefix (whole number, 0 to 1048576): In a simulation, the symbols of cyclic prefix. By default the channel''s length.


  interleave (on, off): In a simulation, whether the coded bits are interleaved.


  training (whole number, 0 to 1048576): In a simulation that estimates or adapts, the known symbols before a frame.


  pilot_spacing (whole number, 0 to 1048576): In a simulation, the data symbols between pilots; 0 is none.


  iters (whole number, 1 to 100): Most equaliser passes on a frame; 1 is no feedback from the decoder.


  taps (ideal, rls, lms): From the response, or learnt from training and then from decisions. By default ideal where there is a response, and else rls.


  decisions (soft, hard): What it feeds back: each symbol''s mean, or the nearest point.


  forward (whole number, 1 to 16384): The forward filter''s length in symbols. By default the channel''s plus 4, or for ideal taps 3 times it plus 16.


  feedback (whole number, 0 to 16384): For rls and lms: past decisions that it uses. By default as many as the channel reaches.


  forgetting (number, 0.9 to 1): For rls. By default it remembers 100 symbols for each tap.


  step (number, 1e-05 to 1): For lms, normalised by the inputs'' energy. By default 0.01.


  pll (number, 0 to 0.5): For rls and lms: the phase-locked loop''s gain; 0 turns it off. By default 0.01.'
file_format: 1
