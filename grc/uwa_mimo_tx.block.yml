id: uwa_mimo_tx
label: MIMO-SCFDE Transmitter
category: '[UWA]/Link'
flags: [python]

parameters:
- id: kbit_per_s
  label: Rate (kbit/s)
  dtype: enum
  default: '128'
  options: ['128', '512', '1024']

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: complex
  multiplicity: 2

templates:
  imports: from gnuradio import uwa
  make: uwa.mimo_tx(${kbit_per_s})

documentation: |
  Turns bits into complex baseband for two transmitters, at one sample a symbol: a turbo code with repetition, QPSK, Alamouti's code on blocks, and Golay headers.

  Rate: a frame of 491520 symbols carries 20 bits for each kbit/s. The rates hold at 24.576 Msymbol/s.

file_format: 1
