id: uwa_channel
label: Channel
category: '[UWA]/Link'
flags: [python]

parameters:
- id: model
  label: Channel
  dtype: string
  default: awgn
  choose: channel
- id: signal
  label: Signal
  dtype: enum
  default: symbols
  options: [symbols, baseband, passband, bits, soft]
  option_labels: [Symbols, Complex baseband, Real passband, Bits, Bits to soft bits]
  option_attributes:
    name: [symbols, baseband, passband, bits, bits]
    input: [complex, complex, float, byte, byte]
    output: [complex, complex, float, byte, float]
- id: level
  label: Noise set by
  dtype: enum
  default: snr
  options: [snr, ebn0]
  option_labels: [SNR, Eb/N0]
  hide: part
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '10'
  hide: ${ 'none' if level == 'snr' else 'all' }
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: real
  default: '10'
  hide: ${ 'none' if level == 'ebn0' else 'all' }
- id: bit_rate
  label: Bit rate
  dtype: real
  default: '1'
  hide: ${ 'none' if level == 'ebn0' else 'all' }
- id: signal_power
  label: Signal power
  dtype: real
  default: '1'
  hide: ${ 'none' if 'band' in signal else 'part' }
- id: sample_rate
  label: Sample rate (Hz)
  dtype: real
  default: '48000'
  hide: ${ 'none' if 'band' in signal else 'all' }
- id: carrier
  label: Carrier (Hz)
  dtype: real
  default: '12000'
  hide: ${ 'none' if 'band' in signal else 'all' }
- id: band
  label: Band (Hz)
  dtype: real
  default: '5000'
  hide: ${ 'none' if 'band' in signal else 'all' }
- id: speed
  label: Speed (m/s)
  dtype: real
  default: '0'
  hide: ${ 'none' if 'band' in signal else 'all' }
- id: swell
  label: Swell (m/s)
  dtype: real
  default: '0'
  hide: ${ ('none' if swell else 'part') if 'band' in signal else 'all' }
- id: swell_period
  label: Swell period (s)
  dtype: real
  default: '8'
  hide: ${ 'part' if 'band' in signal else 'all' }
- id: doppler
  label: Doppler spread (Hz)
  dtype: raw
  default: None
  hide: ${ 'part' if doppler is None else 'none' }
- id: transmitters
  label: Transmitters
  dtype: int
  default: '1'
  hide: ${ 'part' if transmitters == 1 else 'none' }
- id: hydrophones
  label: Hydrophones
  dtype: int
  default: '1'
  hide: ${ 'part' if hydrophones == 1 else 'none' }
- id: gain_output
  label: Gain output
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
  dtype: ${ signal.input }
  multiplicity: ${ transmitters }

outputs:
- label: out
  domain: stream
  dtype: ${ signal.output }
  multiplicity: ${ hydrophones }
- label: gain
  domain: stream
  dtype: complex
  multiplicity: ${ hydrophones }
  optional: ${ not gain_output }
  hide: ${ not gain_output }

asserts: ['${ hydrophones >= 1 }', '${ transmitters >= 1 }', '${ signal_power > 0 }']

templates:
  imports: from gnuradio import uwa
  make: |-
    uwa.channel(${model}, signal='${signal.name}', soft_output=${signal == 'soft'},
    % if level == 'snr':
        snr_db=${snr_db},
    % else:
        ebn0_db=${ebn0_db}, bit_rate=${bit_rate},
    % endif
    % if 'band' in signal:
        sample_rate=${sample_rate}, carrier=${carrier}, band=${band}, speed=${speed}, swell=${swell}, swell_period=${swell_period},
    % endif
        signal_power=${signal_power}, doppler=${doppler}, transmitters=${transmitters}, hydrophones=${hydrophones},
        gain_output=${gain_output}, seed=${seed})
  callbacks:
  - set_model(${model})
  - set_signal_power(${signal_power})
  - set_${level}_db(${snr_db if level == 'snr' else ebn0_db})
  - set_speed(${speed if 'band' in signal else 0})
  - set_swell(${swell if 'band' in signal else 0}, ${swell_period})
  - set_doppler(${doppler})

documentation: |
  Passes a stream through a channel model, and adds noise. The tag "channel" tells later blocks its response and noise power.

  Channel: one from the list, the ID of a channel definition, or a spec such as psvg. A + chains them, with a kind of noise last: sea + wind. A delay of z^-1 is one symbol on symbols, and 0.1 ms on a waveform.

  Signal: bsc, bec and gilbert-elliott take bits. Their soft bits go straight to a Decoder.

  SNR: the signal's power over the noise power in the band; on symbols, Es/N0.

  Bit rate: message bits per symbol, such as 2 * code.rate on QPSK; on a waveform, per second.

  Signal power: the received signal's mean square while it is on. Symbols have 1, and the modem's audio has 0.039 at -6 dBFS.

  Speed: up to 10, positive when closing. Swell: the peak of a speed that swings around it. In a waveguide they change the range.

  Doppler spread: replaces the doppler of a channel definition that has one.

  Gain output: for a flat channel, a stream of its gain for the Demapper.

file_format: 1
