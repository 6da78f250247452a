id: uwa_mimo_rx
label: MIMO-SCFDE Receiver
category: '[UWA]/Link'
flags: [python]

parameters:
- id: kbit_per_s
  label: Rate (kbit/s)
  dtype: enum
  default: '128'
  options: ['128', '512', '1024']
- id: decoder
  label: Decoder
  dtype: enum
  default: maxlog
  options: [map, logmap, maxlog, sova, tsova]
- id: equalizer
  label: Equalizer
  dtype: string
  default: fde:iters=2
  options: ['fde:iters=2', 'fde:iters=1', 'ep:iters=2']
  option_labels: ["FDE, 2 passes", "FDE, 1 pass", "EP, 2 passes"]
- id: hydrophones
  label: Hydrophones
  dtype: int
  default: '2'

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ hydrophones }

outputs:
- domain: stream
  dtype: byte
- domain: message
  id: response
  optional: true

asserts: ['${ 1 <= hydrophones <= 8 }']

templates:
  imports: from gnuradio import uwa
  make: uwa.mimo_rx(${kbit_per_s}, decoder='${decoder}', equalizer=${equalizer}, hydrophones=${hydrophones})

documentation: |
  Finds the MIMO-SCFDE Transmitter's frames, estimates their channel, and gives their bits. Each frame's first bit has the tag "report", with status, snr_db and start. A failed frame's bits go out too.

  Rate: the transmitter's.

  Equalizer: fde or ep, with the most turbo passes.

  The port response gives the taps of each pair of antennas in turn, for a QT GUI Time Sink set to Complex Message.

file_format: 1
