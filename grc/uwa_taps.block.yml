# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_taps
label: Taps Channel Definition
category: '[UWA]/Channel Definitions'
flags:
- show_id
- python
parameters:
- id: normalize
  label: normalize
  dtype: enum
  default: 'on'
  options:
  - 'on'
  - 'off'
- id: gain
  label: gain
  dtype: raw
  default: '[1, 0.6]'
  hide: ${ 'part' if gain is None else 'none' }
- id: phase
  label: phase
  dtype: raw
  default: None
  hide: ${ 'part' if phase is None else 'none' }
- id: delay
  label: delay
  dtype: raw
  default: '[0, 20]'
  hide: ${ 'part' if delay is None else 'none' }
- id: delay_ms
  label: delay_ms
  dtype: raw
  default: None
  hide: ${ 'part' if delay_ms is None else 'none' }
- id: symbol_rate
  label: symbol_rate
  dtype: raw
  default: None
  hide: ${ 'part' if symbol_rate is None else 'none' }
value: ${ uwa.taps(normalize=normalize, gain=gain, phase=phase, delay=delay, delay_ms=delay_ms, symbol_rate=symbol_rate) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.taps(**{''normalize'': ''${normalize}'', ''gain'': ${gain}, ''phase'': ${phase}, ''delay'': ${delay}, ''delay_ms'': ${delay_ms}, ''symbol_rate'': ${symbol_rate}})'
documentation: 'Fixed paths of your own. Type this variable''s ID into a block''s Channel field.


  normalize (on, off): Scale the paths to a total energy of 1.


  gain (list of numbers, -1000000 to 1000000): Each path''s amplitude. Without it, pass the complex array ''response''.


  phase (list of numbers, -360 to 360): Each path''s phase in degrees. By default 0.


  delay (list of numbers, 0 to 1000000): Each path''s delay: symbols on symbols, 0.1 ms on a waveform. By default 0/1/2 and so on.


  delay_ms (list of numbers, 0 to 100000): Each path''s delay in milliseconds, in place of delay.


  symbol_rate (number, 1 to 100000000): Symbols per second, for delay_ms on symbols.'
file_format: 1
