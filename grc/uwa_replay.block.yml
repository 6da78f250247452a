# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_replay
label: Replay Channel Definition
category: '[UWA]/Channel Definitions'
flags:
- show_id
- python
parameters:
- id: file
  label: file
  dtype: file_open
  default: ''
  hide: ${ 'none' if file else 'part' }
- id: start
  label: start
  dtype: raw
  default: None
  hide: ${ 'part' if start is None else 'none' }
- id: element
  label: element
  dtype: int
  default: '0'
- id: hydrophones
  label: hydrophones
  dtype: raw
  default: None
  hide: ${ 'part' if hydrophones is None else 'none' }
- id: normalize
  label: normalize
  dtype: enum
  default: 'on'
  options:
  - 'on'
  - 'off'
- id: symbol_rate
  label: symbol_rate
  dtype: raw
  default: None
  hide: ${ 'part' if symbol_rate is None else 'none' }
- id: carrier
  label: carrier
  dtype: raw
  default: None
  hide: ${ 'part' if carrier is None else 'none' }
value: ${ uwa.replay(file=file, start=start, element=element, hydrophones=hydrophones, normalize=normalize, symbol_rate=symbol_rate, carrier=carrier) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.replay(**{''file'': ${file}, ''start'': ${start}, ''element'': ${element}, ''hydrophones'': ${hydrophones}, ''normalize'': ''${normalize}'', ''symbol_rate'': ${symbol_rate}, ''carrier'': ${carrier}})'
documentation: 'A measured, time-varying channel. Type this variable''s ID into a block''s Channel field.


  file (path): A .mat file in the format of uwa-channels or Watermark.


  start (number, 0 to 1000000): Seconds into the record. By default it is drawn from the seed.


  element (whole number, 0 to 1000000): The first of the file''s hydrophones to use, counted from 0.


  hydrophones (whole number, 1 to 64): Outputs, each with its own noise. By default 1.


  normalize (on, off): Scale the paths to a total energy of 1.


  symbol_rate (number, 1 to 100000000): Symbols per second. On symbols, whatever is in seconds or hertz needs it.


  carrier (number, 1 to 1000000000): On symbols, their carrier in Hz. By default that of a channel''s file.'
file_format: 1
