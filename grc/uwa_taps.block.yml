# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_taps
label: Taps Channel Definition
category: '[UWA]/Channel Definitions'
flags:
- show_id
- python
parameters:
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
- id: normalize
  label: normalize
  dtype: enum
  default: 'on'
  options:
  - 'on'
  - 'off'
- id: fading
  label: fading
  dtype: enum
  default: none
  options:
  - none
  - rayleigh
  - rician
- id: kfactor
  label: kfactor
  dtype: raw
  default: None
  hide: ${ 'part' if kfactor is None else 'none' }
- id: doppler
  label: doppler
  dtype: raw
  default: None
  hide: ${ 'part' if doppler is None else 'none' }
- id: block
  label: block
  dtype: raw
  default: None
  hide: ${ 'part' if block is None else 'none' }
- id: symbol_rate
  label: symbol_rate
  dtype: raw
  default: None
  hide: ${ 'part' if symbol_rate is None else 'none' }
- id: hydrophones
  label: hydrophones
  dtype: raw
  default: None
  hide: ${ 'part' if hydrophones is None else 'none' }
- id: transmitters
  label: transmitters
  dtype: raw
  default: None
  hide: ${ 'part' if transmitters is None else 'none' }
- id: correlation
  label: correlation
  dtype: raw
  default: None
  hide: ${ 'part' if correlation is None else 'none' }
value: ${ uwa.taps(gain=gain, phase=phase, delay=delay, delay_ms=delay_ms, normalize=normalize, fading=fading, kfactor=kfactor, doppler=doppler, block=block, symbol_rate=symbol_rate, hydrophones=hydrophones, transmitters=transmitters, correlation=correlation) }
asserts:
- ${ type(gain) is not float or not 'write a list in brackets, as [1, 0.6]' }
- ${ type(phase) is not float or not 'write a list in brackets, as [1, 0.6]' }
- ${ type(delay) is not float or not 'write a list in brackets, as [1, 0.6]' }
- ${ type(delay_ms) is not float or not 'write a list in brackets, as [1, 0.6]' }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.taps(**{''gain'': ${gain}, ''phase'': ${phase}, ''delay'': ${delay}, ''delay_ms'': ${delay_ms}, ''normalize'': ''${normalize}'', ''fading'': ''${fading}'', ''kfactor'': ${kfactor}, ''doppler'': ${doppler}, ''block'': ${block}, ''symbol_rate'': ${symbol_rate}, ''hydrophones'': ${hydrophones}, ''transmitters'': ${transmitters}, ''correlation'': ${correlation}})'
documentation: 'Paths of your own. Type this variable''s ID into a block''s Channel field.


  gain (list of numbers, -1000000 to 1000000): Each path''s amplitude. Without it, pass the complex array ''response''.


  phase (list of numbers, -360 to 360): Each path''s phase in degrees. By default 0.


  delay (list of numbers, 0 to 1000000): Each path''s delay: symbols on symbols, 0.1 ms on a waveform. By default 0/1/2 and so on.


  delay_ms (list of numbers, 0 to 100000): Each path''s delay in milliseconds, in place of delay.


  normalize (on, off): Scale the paths to a total energy of 1.


  fading (none, rayleigh, rician): How each path fades, on its own.


  kfactor (number, 0 to 1000000): Rician fading''s steady power over its scattered power, not in dB. By default 4.


  doppler (number, 0 to 10000000): Fade with a Jakes spectrum out to this many Hz. With 0, a frame keeps its gains.


  block (whole number, 1 to 1000000000): Without doppler, the symbols for which an independent gain holds. By default 1.


  symbol_rate (number, 1 to 100000000): Symbols per second. On symbols, whatever is in seconds or hertz needs it.


  hydrophones (whole number, 1 to 64): Outputs, each with its own noise. By default 1.


  transmitters (whole number, 1 to 64): Inputs, each with its own fading. By default 1.


  correlation (number, 0 to 1): Of the fading at neighbouring hydrophones, and transmitters. By default 0.'
file_format: 1
