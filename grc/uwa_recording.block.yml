# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_recording
label: Recorded noise Channel Definition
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
- id: hydrophones
  label: hydrophones
  dtype: raw
  default: None
  hide: ${ 'part' if hydrophones is None else 'none' }
value: ${ uwa.recording(file=file, symbol_rate=symbol_rate, carrier=carrier, hydrophones=hydrophones) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.recording(**{''file'': ${file}, ''symbol_rate'': ${symbol_rate}, ''carrier'': ${carrier}, ''hydrophones'': ${hydrophones}})'
documentation: 'Noise from a sound file, in a loop. Type this variable''s ID into a block''s Channel field.


  file (path): A sound file. Its first channel is used, up to 2^23 samples.


  symbol_rate (number, 1 to 100000000): Symbols per second. On symbols, whatever is in seconds or hertz needs it.


  carrier (number, 1 to 1000000000): On symbols, their carrier in Hz. By default that of a channel''s file.


  hydrophones (whole number, 1 to 64): Outputs, each with its own noise. By default 1.'
file_format: 1
