id: uwa_channel
label: Channel
category: '[UWA]/Link'
flags: [python]

parameters:
- id: model
  label: Channel
  dtype: string
  default: awgn
- id: signal
  label: Signal
  dtype: enum
  default: symbols
  options: [symbols, baseband, passband]
  option_labels: [Symbols, Complex baseband, Real passband]
  option_attributes:
    type: [complex, complex, float]
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '10'
- id: signal_power
  label: Signal Power
  dtype: real
  default: '1'
  hide: ${ 'part' if signal == 'symbols' else 'none' }
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: '48000'
  hide: ${ 'all' if signal == 'symbols' else 'none' }
- id: carrier
  label: Carrier (Hz)
  dtype: real
  default: '12000'
  hide: ${ 'all' if signal == 'symbols' else 'none' }
- id: band
  label: Band (Hz)
  dtype: real
  default: '5000'
  hide: ${ 'all' if signal == 'symbols' else 'none' }
- id: hydrophones
  label: Hydrophones
  dtype: int
  default: '1'
  hide: ${ 'part' if hydrophones == 1 else 'none' }
- id: gain_output
  label: Gain Output
  dtype: bool
  default: 'False'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- domain: stream
  dtype: ${ signal.type }

outputs:
- label: out
  domain: stream
  dtype: ${ signal.type }
  multiplicity: ${ hydrophones }
- label: gain
  domain: stream
  dtype: complex
  multiplicity: ${ hydrophones }
  optional: ${ not gain_output }
  hide: ${ not gain_output }

asserts: ['${ hydrophones >= 1 }', '${ signal_power > 0 }']

templates:
  imports: from gnuradio import uwa
  make: uwa.channel(${model}, signal='${signal}', snr_db=${snr_db}, signal_power=${signal_power}, sample_rate=${sample_rate},
    carrier=${carrier}, band=${band}, hydrophones=${hydrophones}, gain_output=${gain_output}, seed=${seed})
  callbacks: ['set_snr_db(${snr_db})']

documentation: |
  Passes a stream through a channel model, and adds white noise. The tag "channel" tells later blocks its response and noise power.

  Channel: the ID of a channel definition, or a spec such as psvg. A delay of z^-1 is one symbol on symbols, and 0.1 ms on a waveform.

  SNR: the signal's power over the noise power in the band; on symbols, Es/N0. It can change while running.

  Signal Power: the received signal's mean square while it is on. Symbols have 1, and the modem's audio has 0.039 at -6 dBFS.

  Gain Output: for a flat channel, a stream of its gain for the Demapper.

file_format: 1
