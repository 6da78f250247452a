# Made by grc/generate.py from the parameter tables in lib/kernels: edit those.
id: uwa_ambient
label: Ambient noise Channel Definition
category: '[UWA]/Channel Definitions'
flags:
- show_id
- python
parameters:
- id: wind
  label: wind
  dtype: real
  default: '5'
- id: shipping
  label: shipping
  dtype: real
  default: '0.5'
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
value: ${ uwa.ambient(wind=wind, shipping=shipping, symbol_rate=symbol_rate, carrier=carrier, hydrophones=hydrophones) }
templates:
  imports: from gnuradio import uwa
  var_make: 'self.${id} = ${id} = uwa.ambient(**{''wind'': ${wind}, ''shipping'': ${shipping}, ''symbol_rate'': ${symbol_rate}, ''carrier'': ${carrier}, ''hydrophones'': ${hydrophones}})'
documentation: 'Gaussian noise with the sea''s spectrum, from wind and shipping. Type this variable''s ID into a block''s Channel field.


  wind (number, 0 to 50): The wind''s speed in m/s.


  shipping (number, 0 to 1): From 0 for none to 1 for heavy traffic.


  symbol_rate (number, 1 to 100000000): Symbols per second. On symbols, whatever is in seconds or hertz needs it.


  carrier (number, 1 to 1000000000): On symbols, their carrier in Hz. By default that of a channel''s file.


  hydrophones (whole number, 1 to 64): Outputs, each with its own noise. By default 1.'
file_format: 1
